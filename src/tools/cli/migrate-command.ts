import { Option } from 'commander';
import { type MigrationObserver, Migrator, type Repair } from '../../runtime/migrate/migrator.js';
import { repeatableIn } from '../../runtime/migrate/version.js';
import { didYouMean } from '../../support/errors/suggest.js';
import { invalidConfig } from '../../support/errors/tybatis-error.js';
import { counted } from '../../support/names.js';
import { type CliCommand, EXIT, type Invocation } from './command.js';
import { printPlan, printStatus, type StatusEntry, statusEntry } from './migrate-report.js';
import { migrationTargets, outdateSharedCache } from './migrate-targets.js';

/** The flags that only one action takes. */
const OWN_FLAGS: Readonly<Record<string, readonly string[]>> = {
  up: ['dryRun'],
  status: ['json'],
  baseline: [],
  repair: ['as', 'resumeAt'],
};

export const migrateCommand: CliCommand = {
  name: 'migrate',
  summary:
    'Apply the SQL scripts that have not run yet, in order of version, and then the repeatable ones that have changed.',
  examples: [
    'tybatis migrate --url sqlite:app.db --scripts db/migrations',
    'tybatis migrate --dry-run             print the SQL that would run',
    'tybatis migrate status                exit with 1 if a script is changed, missing or half-applied',
    'tybatis migrate baseline 12           the database already has the scripts up to version 12',
    'tybatis migrate repair 7 --as applied --source orders',
  ],
  declare: (command) =>
    command
      .argument('[action]', 'up, status, baseline or repair', 'up')
      .argument('[version]', 'for baseline and repair; for a repeatable script, its name')
      .option('--url <url>', "one database, in place of the config's")
      .option('--source <name>', 'one data source of the config (default: all that have migrations)')
      .option('--scripts <path>', "a folder or a glob (default: the config's migrations, or ./migrations)")
      .option('--table <name>', 'the history table (default: tybatis_migrations)')
      .option('--out-of-order', 'let a new script run although a later version already has')
      .option('--ignore-missing', 'go on although an applied script has been deleted')
      .option('--dry-run', 'up: print the SQL, and run none of it')
      .option('--json', 'status: print JSON')
      .addOption(new Option('--as <state>', 'repair: what the script is to count as').choices(['applied', 'pending']))
      .option('--resume-at <line>', 'repair: where a half-applied script is to go on, as LINE or LINE:COLUMN'),
  run,
};

async function run(invocation: Invocation): Promise<number> {
  const { args, flags, project, terminal } = invocation;
  const [action, version] = args as [string, string | undefined];
  checkUsage(action, version, flags);
  const repair = action === 'repair' ? repairIn(flags) : undefined;
  const targets = await migrationTargets(invocation);
  if (version !== undefined && targets.length > 1)
    throw invalidConfig(
      `${action} is for one data source. Add --source with one of: ${targets.map(({ name }) => name).join(', ')}.`,
    );
  const statuses: StatusEntry[] = [];
  const act = async (migrator: Migrator, name: string): Promise<void> => {
    if (action === 'status') {
      const entries = (await migrator.status()).map((migration) => statusEntry(name, migration));
      statuses.push(...entries);
      if (!flags['json']) printStatus(terminal, entries);
    } else if (action === 'baseline') {
      const { length } = await migrator.baseline(version!);
      terminal.print(`Recorded ${counted(length, 'script')} as applied, and ran none.`);
    } else if (repair) {
      await migrator.repair(version!, repair);
      const state = typeof repair === 'string' ? `now counts as ${repair}` : `will go on from line ${repair.line}`;
      terminal.print(`${repeatableIn(version!) ?? `Version ${version}`} ${state}. To go on, run: tybatis migrate`);
    } else if (flags['dryRun']) {
      printPlan(terminal, await migrator.plan());
    } else {
      const { length } = await migrator.up();
      terminal.print(length === 0 ? 'Up to date.' : `Applied ${counted(length, 'script')}.`);
    }
  };
  let hasSentSql = false;
  try {
    for (const { name, label, migrations, open } of targets) {
      if (targets.length > 1 && !flags['json']) terminal.print(terminal.paint('bold', `-- ${name}`));
      const observer: MigrationObserver = {
        source: label,
        onWait: () => terminal.note('Waiting for another run of migrations to end.'),
        onStep: (file, done, total) => ((hasSentSql = true), terminal.progress(file, done, total)),
        onApplied: ({ file, durationMs }) =>
          terminal.print(`${terminal.paint('green', 'applied')} ${file} (${durationMs} ms)`),
      };
      const driver = await open();
      await Migrator.use(driver, migrations, observer, (migrator) => act(migrator, name)).finally(() => driver.close());
    }
  } finally {
    if (hasSentSql) await outdateSharedCache(project, terminal);
  }
  if (flags['json']) terminal.print(JSON.stringify(statuses, undefined, 2));
  return statuses.some(({ problem }) => problem) ? EXIT.failed : EXIT.ok;
}

function checkUsage(action: string, version: string | undefined, flags: Invocation['flags']): void {
  const actions = Object.keys(OWN_FLAGS);
  if (!actions.includes(action)) {
    const hint = didYouMean(action, actions) || ' To name a folder, use --scripts.';
    throw invalidConfig(`The action must be one of ${actions.join(', ')}, not "${action}".${hint}`);
  }
  const needsVersion = action === 'baseline' || action === 'repair';
  if (needsVersion !== (version !== undefined))
    throw invalidConfig(
      needsVersion ? `${action} needs a version, as in: tybatis migrate ${action} 3` : `${action} takes no version.`,
    );
  for (const [owner, names] of Object.entries(OWN_FLAGS)) {
    const stray = owner === action ? undefined : names.find((name) => flags[name] !== undefined);
    if (stray)
      throw invalidConfig(`--${stray.replace(/[A-Z]/, '-$&').toLowerCase()} is for ${owner}, not for ${action}.`);
  }
}

function repairIn(flags: Invocation['flags']): Repair {
  const { as, resumeAt } = flags as { as?: 'applied' | 'pending'; resumeAt?: string | number };
  if ((as === undefined) === (resumeAt === undefined))
    throw invalidConfig('repair needs one of --as applied, --as pending and --resume-at LINE.');
  if (as) return as;
  const [, line, column] = /^(\d+)(?::(\d+))?$/.exec(String(resumeAt)) ?? [];
  if (line === undefined) throw invalidConfig('--resume-at takes LINE or LINE:COLUMN, in numbers.');
  return { line: Number(line), column: column === undefined ? undefined : Number(column) };
}
