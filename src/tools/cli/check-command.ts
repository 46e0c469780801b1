import { invalidConfig } from '../../support/errors/tybatis-error.js';
import { commaList } from '../../support/names.js';
import { Baseline } from '../check/baseline.js';
import { checkMappers, type CheckSettings } from '../check/check-mappers.js';
import { jsonReport } from '../check/report/json-report.js';
import { textReport } from '../check/report/text-report.js';
import { isRule, RULES, whyNotIgnorable } from '../check/rules.js';
import { type CliCommand, EXIT, type Invocation } from './command.js';
import { declareMapperFlags, repeatable, resolveMapperFlags } from './mapper-flags.js';

export const checkCommand: CliCommand = {
  name: 'check',
  summary: 'Find the faults in mapper files, with or without a database. Nothing is run.',
  examples: [
    'tybatis check mappers',
    'tybatis check "src/**/*Mapper.xml" --url mysql://root@localhost/shop',
    'tybatis check --strict --ignore missing-id,empty-in',
    'tybatis check --baseline tybatis-baseline.json --update-baseline',
    'tybatis check mappers --json',
  ],
  declare(command) {
    const rules = Object.entries(RULES).map(([name, { summary }]) => `  ${name.padEnd(24)}${summary}`);
    declareMapperFlags(command)
      .addOption(repeatable('--ignore <rules>', 'rules to leave out, with commas between them'))
      .option('--strict', 'exit with 1 for warnings too')
      .option('--baseline <file>', 'report only the problems that this file does not hold')
      .option('--update-baseline', 'write the present problems to that file')
      .option('--json', 'print JSON in place of code frames')
      .addHelpText('after', `\nRules:\n${rules.join('\n')}`)
      .addHelpText('after', '\nSilence one place with <!-- tybatis-ignore RULE --> in front of it.');
  },
  async run(invocation) {
    const { flags, terminal } = invocation;
    const names = (flags['ignore'] as string[]).flatMap(commaList);
    const refusal = names.map(whyNotIgnorable).find(Boolean);
    if (refusal) throw invalidConfig(`--ignore: ${refusal}`);
    const updates = flags['updateBaseline'] === true;
    const path = flags['baseline'] as string | number | undefined;
    if (updates && path === undefined) throw invalidConfig('--update-baseline needs --baseline FILE.');
    const baseline = path === undefined ? undefined : await Baseline.open(String(path), updates);
    const all = await checkMappers({
      ...(await setupOf(invocation)),
      ignored: new Set(names.filter(isRule)),
      onProgress: (label, done, total) => terminal.progress(label, done, total),
    });
    if (updates) await baseline!.update(all.problems, all.sources);
    const outcome = { ...all, problems: baseline?.newAmong(all.problems, all.sources) ?? all.problems };
    const known = all.problems.length - outcome.problems.length;
    terminal.print(flags['json'] ? jsonReport(outcome) : textReport(outcome, terminal.paint.bind(terminal), known));
    const fails = outcome.problems.some(({ severity }) => severity === 'error' || flags['strict']);
    return fails ? EXIT.failed : EXIT.ok;
  },
};

/** Files on the command line do not replace the config's mappers here, which their references may need. */
async function setupOf(invocation: Invocation): Promise<Omit<CheckSettings, 'ignored' | 'onProgress'>> {
  const files = invocation.args[0] as string[];
  const { mappers = [], config } = invocation.project.options;
  const hasOwn = config !== undefined || [mappers].flat().length > 0;
  const { options, ...setup } = await resolveMapperFlags(invocation, hasOwn ? [] : files);
  return { ...setup, files, options: hasOwn ? options : { ...options, mappers: [] } };
}
