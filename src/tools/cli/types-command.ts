import { resolve } from 'node:path';
import { mapperClassesIn } from '../../setup/load-mappers.js';
import { watchMapperFiles } from '../../statement/xml/watch-files.js';
import { invalidConfig, messageOf } from '../../support/errors/tybatis-error.js';
import { counted } from '../../support/names.js';
import { isPlainObject } from '../../support/objects.js';
import { generateTypes } from '../types/generate-types.js';
import { embeddedModule, locationsIn } from '../types/output/embedded-module.js';
import { stateOf, writeOutput } from '../types/output/output-file.js';
import { parseReturns, type Returns } from '../types/statement-notes.js';
import { type CliCommand, EXIT, type Invocation } from './command.js';
import { declareMapperFlags, resolveMapperFlags } from './mapper-flags.js';
import { printable } from './printable.js';

export const typesCommand: CliCommand = {
  name: 'types',
  summary: 'Write result types and typed mapper classes for mapper files.',
  examples: [
    'tybatis types mappers --out src/mappers.ts',
    'tybatis types mappers --out src/mappers.ts --url postgres://localhost/shop',
    'tybatis types --watch    take the files and the output from the config file',
    'tybatis types --check    write nothing, and exit with 1 if the output is stale',
  ],
  settings: ['returns'],
  declare: (command) =>
    declareMapperFlags(command)
      .option('-o, --out <file>', 'the TypeScript file to write')
      .option('--embed-xml <file>', 'also write the text of the mapper files to this TypeScript file, for bundles')
      .option('--watch', 'write it again whenever a mapper file changes')
      .option('--check', 'write nothing, and fail if it is not up to date'),
  run,
};

async function run(invocation: Invocation): Promise<number> {
  const { flags, terminal } = invocation;
  const out = outputIn(flags);
  const embedded = embeddedOutputIn(flags, out);
  const { options: loading, ...setup } = await resolveMapperFlags(invocation, invocation.args[0] as string[]);
  // Files on the command line replace those of the config, but may still need the entities of its classes.
  const options = { ...loading, mappers: [loading.mappers ?? [], mapperClassesIn(invocation.project.options)].flat() };
  const returns = returnsIn(flags['returns']);
  const report = (level: 'error' | 'warning', error: unknown): void =>
    terminal.report(level, printable(messageOf(error), '\n\t'));
  const settings = {
    ...setup,
    options,
    returns,
    out,
    generate: invocation.project.generate,
    onProgress: terminal.progress.bind(terminal),
  };
  const locations = locationsIn(options);
  const put = async (path: string, code: string, contents: string): Promise<boolean> => {
    const state = flags['check'] ? await stateOf(path, code) : (await writeOutput(path, code)) ? 'written' : 'current';
    if (state === 'written') terminal.print(`Wrote ${path}: ${contents}.`);
    else if (state === 'current') terminal.print(`${path} is up to date: ${contents}.`);
    else report('error', `${path} is ${state}. Run this command without --check.`);
    return state === 'written' || state === 'current';
  };
  const generate = async (): Promise<number> => {
    const { code, mappers, statements, errors, warnings } = await generateTypes(settings);
    for (const warning of warnings) report('warning', `${warning.message}\nIts types come from the XML alone.`);
    for (const error of errors) report('error', `${error.message}\nCalls to it will not compile.`);
    const isDone = [await put(out, code, `${counted(statements, 'statement')} in ${counted(mappers, 'mapper')}`)];
    if (embedded) isDone.push(await put(embedded, await embeddedModule(locations), 'the embedded XML'));
    return errors.length === 0 && isDone.every(Boolean) ? EXIT.ok : EXIT.failed;
  };
  if (!flags['watch']) return generate();

  // What no save can put right ends the command at once.
  await stateOf(out, '');
  let running = Promise.resolve();
  const again = (): Promise<void> =>
    (running = running.then(generate).then(
      () => undefined,
      (error: unknown) => report('error', error),
    ));
  if (locations.length === 0) throw invalidConfig('--watch needs mapper files to watch.');
  const stop = await watchMapperFiles(locations, again);
  const stopped = untilStopped();
  await again();
  terminal.note('Watching for changes. Press Ctrl+C to stop.');
  await stopped;
  await stop();
  return EXIT.ok;
}

function outputIn({ out, watch, check }: Invocation['flags']): string {
  if (watch && check) throw invalidConfig('Give either --watch or --check.');
  if (out === undefined)
    throw invalidConfig('Name the file to write with --out, or with types.out in the config file.');
  if (typeof out === 'string' && /(?<!\.d)\.[cm]?ts$|\.tsx$/.test(out)) return out;
  throw invalidConfig('--out must name a .ts file. It holds classes, so it cannot be a .d.ts.');
}

function embeddedOutputIn({ embedXml }: Invocation['flags'], out: string): string | undefined {
  if (embedXml === undefined) return undefined;
  if (typeof embedXml === 'string' && /(?<!\.d)\.[cm]?ts$/.test(embedXml) && resolve(embedXml) !== resolve(out))
    return embedXml;
  throw invalidConfig('--embed-xml must name a .ts file other than --out.');
}

function returnsIn(setting: unknown = {}): Map<string, Returns> {
  if (!isPlainObject(setting) || !Object.values(setting).every((value) => typeof value === 'string'))
    throw invalidConfig(`types.returns must be an object such as { 'shop.UserMapper.byEmail': 'one' }.`);
  return new Map(
    Object.entries(setting).map(([id, text]) => [id, parseReturns(text as string, `types.returns: ${id}`)]),
  );
}

/** A second signal ends the process as usual. */
function untilStopped(): Promise<void> {
  return new Promise((done) => {
    const stop = (): void => {
      process.off('SIGINT', stop).off('SIGTERM', stop);
      done();
    };
    process.on('SIGINT', stop).on('SIGTERM', stop);
  });
}
