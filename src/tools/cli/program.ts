import { createRequire } from 'node:module';
import { Command, CommanderError } from 'commander';
import { messageOf } from '../../support/errors/tybatis-error.js';
import { checkCommand } from './check-command.js';
import { type CliCommand, EXIT } from './command.js';
import { generateCommand } from './generate-command.js';
import { migrateCommand } from './migrate-command.js';
import { openProject } from './project.js';
import { renderCommand } from './render-command.js';
import { runCommand } from './run-command.js';
import { Terminal } from './terminal.js';
import { typesCommand } from './types-command.js';

const { version } = createRequire(import.meta.url)('../../../package.json') as { version: string };

export const COMMANDS = [typesCommand, checkCommand, renderCommand, runCommand, generateCommand, migrateCommand];

/** Runs one command line, and gives its exit code. */
export async function runCli(args: readonly string[], terminal: Terminal = new Terminal()): Promise<number> {
  let exitCode: number = EXIT.ok;
  const program = new Command('tybatis')
    .description('Types, checks, code and migrations for tybatis mappers.')
    .version(version)
    .showHelpAfterError('Add --help to see the options.')
    .configureOutput({ writeOut: (text) => terminal.write(text), writeErr: (text) => terminal.note(text.trimEnd()) })
    .exitOverride();
  for (const definition of COMMANDS) {
    const command = declare(program, definition);
    command.action(async () => {
      const project = await openProject(command, COMMANDS);
      exitCode = await definition.run({ args: command.processedArgs, flags: command.opts(), project, terminal });
    });
  }
  try {
    await program.parseAsync(args, { from: 'user' });
    terminal.endProgress();
    return exitCode;
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.ok : EXIT.usage;
    terminal.report('error', messageOf(error));
    return (error as { code?: unknown } | undefined)?.code === 'INVALID_CONFIG' ? EXIT.usage : EXIT.failed;
  }
}

function declare(program: Command, { name, summary, examples, declare: addOptions }: CliCommand): Command {
  const command = program.command(name).description(summary);
  addOptions(command);
  return command
    .option('-c, --config <file>', 'a config file (default: tybatis.config.js, .mjs, .cjs, .ts or .json)')
    .option('--profiles <names>', "Spring's active profiles, where the config is an application.yml")
    .addHelpText('after', `\nExamples:\n${examples.map((example) => `  ${example}`).join('\n')}`);
}
