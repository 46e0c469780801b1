import type { AppliedMigration, Repair } from '../../runtime/migrate/migrator.js';
import type { Script } from '../../runtime/migrate/read-scripts.js';
import type { ScriptRun } from '../../runtime/migrate/script-run.js';
import type { Migration } from '../../runtime/migrate/status.js';
import type { Terminal } from './terminal.js';

const HEADINGS = ['Version', 'State', 'Recorded at', 'Script'];

const scripts = ({ length }: readonly unknown[]): string => `${length} ${length === 1 ? 'script' : 'scripts'}`;

/** What `tybatis migrate` prints. */
export class MigrationReport {
  readonly #terminal: Terminal;
  readonly #json: object[] | undefined;
  #hasProblem = false;

  constructor(terminal: Terminal, isJson: boolean) {
    this.#terminal = terminal;
    this.#json = isJson ? [] : undefined;
  }

  heading(source: string): void {
    if (!this.#json) this.#terminal.print(this.#terminal.paint('bold', `-- ${source}`));
  }

  applied({ file, durationMs }: AppliedMigration): void {
    this.#terminal.print(`${this.#terminal.paint('green', 'applied')} ${file} (${durationMs} ms)`);
  }

  finished(applied: readonly AppliedMigration[]): void {
    this.#terminal.print(applied.length === 0 ? 'Up to date.' : `Applied ${scripts(applied)}.`);
  }

  plan(runs: readonly ScriptRun[]): void {
    for (const { script, steps, isAtomic } of runs) {
      const heading = `-- ${script.source.file}, ${isAtomic ? 'in one transaction' : 'statement by statement'}`;
      this.#terminal.print(this.#terminal.paint('cyan', heading));
      for (const { sql } of steps) this.#terminal.print(/(?:--|#).*$/.test(sql) ? `${sql}\n;` : `${sql};`);
    }
    this.#terminal.note(runs.length === 0 ? 'Up to date.' : `${scripts(runs)} would run.`);
  }

  baseline(recorded: readonly Script[]): void {
    this.#terminal.print(`Recorded ${scripts(recorded)} as applied, and ran none.`);
  }

  repaired(version: string, repair: Repair): void {
    const state = typeof repair === 'string' ? `now counts as ${repair}` : `will go on from line ${repair.line}`;
    this.#terminal.print(`Version ${version} ${state}. To go on, run: tybatis migrate`);
  }

  status(source: string, migrations: readonly Migration[]): void {
    const terminal = this.#terminal;
    const entries = migrations.map(({ version, state, script, recorded, problem }) => ({
      source,
      version,
      state,
      script: script?.source.file ?? recorded!.script,
      recordedAt: recorded?.recordedAt ?? null,
      problem: problem ?? null,
    }));
    this.#hasProblem ||= entries.some(({ problem }) => problem !== null);
    if (this.#json) return void this.#json.push(...entries);
    if (entries.length === 0) return terminal.print('There are no scripts.');
    const rows = [HEADINGS, ...entries.map((one) => [one.version, one.state, one.recordedAt ?? '', one.script])];
    const widths = HEADINGS.map((_, at) => Math.max(...rows.map((row) => row[at]!.length)));
    for (const [at, row] of rows.entries()) {
      const line = row.map((cell, column) => cell.padEnd(widths[column]!)).join('  ');
      const entry = entries[at - 1];
      const colour = !entry ? 'bold' : entry.problem ? 'red' : entry.state === 'pending' ? 'yellow' : undefined;
      terminal.print(colour ? terminal.paint(colour, line.trimEnd()) : line.trimEnd());
    }
    for (const { problem } of entries) if (problem) terminal.print(`\n${problem}`);
  }

  /** Gives false if a status had a problem. */
  end(): boolean {
    if (this.#json) this.#terminal.print(JSON.stringify(this.#json, undefined, 2));
    return !this.#hasProblem;
  }
}
