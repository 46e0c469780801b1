import type { Command } from 'commander';
import type { Project } from './project.js';
import type { Terminal } from './terminal.js';

/** `failed` is for problems that were found or met, and `usage` for wrong flags or settings. */
export const EXIT = { ok: 0, failed: 1, usage: 2 } as const;

export interface Invocation {
  /** The positional arguments, in the order that they were declared. */
  readonly args: readonly unknown[];
  /** By camel-case name. The command's section of the config file has filled in those that were not given. */
  readonly flags: Readonly<Record<string, unknown>>;
  readonly project: Project;
  readonly terminal: Terminal;
}

/** One command of `tybatis`. An error that it throws is printed without a stack. */
export interface CliCommand {
  readonly name: string;
  readonly summary: string;
  readonly examples: readonly string[];
  /** Keys of its section in the config file that have no flag. The command checks their values. */
  readonly settings?: readonly string[];
  /** Adds its arguments and options. */
  readonly declare: (command: Command) => void;
  /** Gives the exit code. */
  run(invocation: Invocation): Promise<number>;
}
