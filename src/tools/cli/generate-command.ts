import { existsSync } from 'node:fs';
import { readdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { type Command, Option } from 'commander';
import { resolveOptions } from '../../setup/config/resolve-options.js';
import { invalidConfig } from '../../support/errors/tybatis-error.js';
import { counted } from '../../support/names.js';
import { embedXml } from '../generate/embed-xml.js';
import { generate, type Reporter } from '../generate/generate.js';
import { importExtensionHere } from '../generate/import-extension.js';
import { EMBEDDED_XML_FILE } from '../generate/layout.js';
import { type FileOutcome, RECORD_FILE } from '../generate/output-folder.js';
import { generateSettings, type GenerateSettings } from '../generate/settings.js';
import { mayHoldSecret, STARTER_CONFIG, starterConfig } from '../generate/starter-config.js';
import type { GeneratedField, TableModel } from '../generate/table-model.js';
import { UserTemplates } from '../generate/user-templates.js';
import { valueLiteral } from '../source-code.js';
import { type CliCommand, EXIT, type Invocation } from './command.js';
import { printable } from './printable.js';
import type { Terminal } from './terminal.js';

const LINES = {
  created: ['green', 'create', ''],
  updated: ['cyan', 'update', ''],
  overwritten: ['yellow', 'overwrite', ''],
  kept: ['dim', 'keep', 'you changed it, and nothing new would go in'],
  conflict: ['red', 'conflict', 'you changed it, so it was left as it is'],
  stale: ['yellow', 'stale', 'no table leads to it any more'],
} as const;

export const generateCommand: CliCommand = {
  name: 'generate',
  summary: 'Write entities, mappers, XML and services for the tables of a database.',
  examples: [
    'tybatis generate --url sqlite:shop.db --init',
    'tybatis generate --url "$DATABASE_URL" --out src/db --prefix t_ --exclude "tmp_*" --dry-run',
    'tybatis generate --include orders --types decimal=number "orders.extra=./src/extra.ts#Extra"',
    'tybatis generate --controllers',
  ],
  settings: ['names', 'types', 'templates'],
  declare,
  run,
};

function declare(command: Command): void {
  command
    .option('--url <url>', 'the database to read')
    .option('-o, --out <folder>', 'where the files go (default: src/db)')
    .option('--init', `also write ${STARTER_CONFIG}, if there is no config file`)
    .option('--dry-run', 'say what would be written, and write nothing')
    .option('--check', 'write nothing, and exit with 1 if a file is out of date')
    .option('--force', 'also overwrite files that you changed')
    .optionsGroup('Tables and names:')
    .option('--schema <name>', 'a schema or database other than the default')
    .option('--include <patterns...>', 'only these tables; * and ? are wildcards')
    .option('--exclude <patterns...>', 'not these tables')
    .option('--prefix <prefixes...>', 'table prefixes to leave out of class names')
    .option('--names <rules...>', 'table=Class, or table.column=property')
    .option('--types <rules...>', 'sqlType=Type, or table.column=Type; a Type may be module#Export')
    .optionsGroup('Columns (each list replaces the usual names):')
    .option('--version-columns <patterns...>', 'for optimistic locking')
    .option('--deleted-columns <patterns...>', 'for logical delete')
    .option('--created-columns <patterns...>', 'filled on insert')
    .option('--updated-columns <patterns...>', 'filled on insert and update')
    .option('--no-detect', 'do not look for the usual names of those four')
    .option('--tenant-columns <patterns...>', 'never set by a request')
    .option('--secret-columns <patterns...>', 'never set or served by a controller')
    .addOption(
      new Option('--id-type <type>', 'for keys that the database does not make').choices([
        'INPUT',
        'ASSIGN_ID',
        'ASSIGN_UUID',
      ]),
    )
    .optionsGroup('Files:')
    .option('--skip <kinds...>', 'leave out mapper, xml, service or index files')
    .option('--strict', 'strict types for writes and conditions (--init turns this on for a new project)')
    .option('--no-strict', 'keep --init from doing so')
    .option(
      '--decorators',
      'decorator syntax in entities and mappers (the default, except for --init in a new project)',
    )
    .option('--no-decorators', 'calls of decorate(), which need nothing of the compiler')
    .option('--embed-xml', `put the XML in ${EMBEDDED_XML_FILE} too, so that a bundle needs no other file`)
    .option('--modules', 'also write NestJS modules')
    .option('--controllers', 'also write NestJS controllers and modules')
    .option('--base-entity <module#Class>', 'a class for entities to extend')
    .option('--base-columns <columns...>', 'the columns that it declares')
    .option('--base-mapper <module#function>', 'in place of BaseMapper')
    .option('--base-service <module#Class>', 'in place of ServiceImpl')
    .option('--base-controller <module#function>', 'in place of CrudController')
    .option('--templates <file>', 'a JavaScript module with templates of your own')
    .addOption(
      new Option('--import-extension <ending>', 'of relative imports (default: js)').choices(['js', 'ts', 'none']),
    )
    .optionsGroup('Options:');
}

/** `--init` gives a new project the settings that would break the callers of an existing one. */
async function withInitDefaults(invocation: Invocation): Promise<Invocation> {
  const { flags } = invocation;
  if (!flags['init'] || (await configFile(invocation)) !== undefined) return invocation;
  if (existsSync(join(generateSettings(flags, {}).out, RECORD_FILE))) return invocation;
  return {
    ...invocation,
    flags: { strict: true, decorators: false, importExtension: importExtensionHere(), ...flags },
  };
}

async function configFile({ flags }: Invocation): Promise<string | undefined> {
  return (
    (flags['config'] as string | undefined) ?? (await readdir('.')).find((name) => name.startsWith('tybatis.config.'))
  );
}

async function run(given: Invocation): Promise<number> {
  const invocation = await withInitDefaults(given);
  const { flags, project, terminal } = invocation;
  if (!project.hasDatabase) throw invalidConfig('generate needs a database: give --url, or a url in the config file.');
  // It decides the types of fields, and may come from a JDBC URL.
  const { tinyInt1isBit } = (await resolveOptions(project.options)).options;
  const settings = generateSettings(flags, {
    ...project.options,
    ...(tinyInt1isBit !== undefined && { tinyInt1isBit }),
  });
  const mode = { force: flags['force'] === true, dryRun: flags['dryRun'] === true || flags['check'] === true };
  const counts = new Map<FileOutcome, number>();
  const reporter: Reporter = {
    warn: (text) => terminal.report('warning', printable(text)),
    file(path, outcome, done, total) {
      counts.set(outcome, (counts.get(outcome) ?? 0) + 1);
      if (outcome === 'unchanged') terminal.progress('Files', done, total);
      else printFile(terminal, `${settings.out.replace(/[/\\]+$/, '')}/${path}`, outcome);
    },
  };
  const tables = await generate(settings, await UserTemplates.load(flags['templates']), mode, reporter);
  if (settings.embedsXml) reporter.file(EMBEDDED_XML_FILE, await embedXml(settings, mode), 1, 1);
  if (flags['init']) await writeStarterConfig(invocation, settings, mode.dryRun);
  for (const line of detected(tables)) terminal.note(printable(line));
  const outcomes = [...counts].map(
    ([outcome, count]) => `${count} ${outcome === 'conflict' ? 'in conflict' : outcome}`,
  );
  const ending = mode.dryRun ? ' This was a dry run: nothing was written.' : '';
  terminal.note(`${counted(tables.length, 'table')}. Files: ${outcomes.join(', ')}.${ending}`);
  if (flags['check']) {
    if ([...counts.keys()].every((outcome) => outcome === 'unchanged' || outcome === 'kept')) return EXIT.ok;
    terminal.note('The files no longer match the database. Run: tybatis generate');
    return EXIT.failed;
  }
  if (settings.kinds.has('controller') && counts.has('created'))
    terminal.note('The controllers let anyone read and write. Add your guards before you serve them.');
  if (!counts.has('conflict')) return EXIT.ok;
  terminal.note('Add --force to overwrite those in conflict, or generate into another --out and merge by hand.');
  return EXIT.failed;
}

async function writeStarterConfig(invocation: Invocation, settings: GenerateSettings, dryRun: boolean): Promise<void> {
  const { flags, terminal } = invocation;
  const existing = await configFile(invocation);
  if (existing !== undefined) return terminal.report('warning', `--init leaves your ${printable(existing)} as it is.`);
  if (!dryRun) await writeFile(STARTER_CONFIG, starterConfig(settings, flags), { flag: 'wx' });
  printFile(terminal, STARTER_CONFIG, 'created');
  if (mayHoldSecret(settings.factory.url ?? ''))
    terminal.note(
      `The URL may hold a password, so it is not in ${STARTER_CONFIG}. Set DATABASE_URL for later commands.`,
    );
}

/** These change what reads and writes do, so the user should see what was assumed. */
function detected(tables: readonly TableModel[]): string[] {
  const fields = tables.flatMap((table) => table.fields);
  const names = (fits: (field: GeneratedField) => unknown): string[] => fields.filter(fits).map(({ name }) => name);
  return Object.entries({
    'Optimistic locking': names(({ isVersion }) => isVersion),
    'Logical delete': fields.flatMap(({ name, logicDelete: markers }) =>
      markers ? `${name} (live ${valueLiteral(markers.live)}, deleted ${valueLiteral(markers.deleted)})` : [],
    ),
    'Filled with the time': names(({ filling }) => filling === 'now'),
    'For your metaObjectHandler to fill': names(({ fill, filling }) => fill && filling === undefined),
  }).flatMap(([title, found]) => (found.length === 0 ? [] : `${title}: ${[...new Set(found)].join(', ')}.`));
}

function printFile(terminal: Terminal, path: string, outcome: keyof typeof LINES): void {
  const [colour, verb, reason] = LINES[outcome];
  terminal.print(`${terminal.paint(colour, verb.padEnd(9))} ${printable(path)}${reason && ` (${reason})`}`);
}
