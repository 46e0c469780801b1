import type { ScriptRun } from '../../runtime/migrate/script-run.js';
import { isDue, type Migration, type MigrationState } from '../../runtime/migrate/status.js';
import { counted } from '../../support/names.js';
import type { Terminal } from './terminal.js';

const HEADINGS = ['Version', 'State', 'Recorded at', 'Script'];

/** One version, as `status --json` prints it. */
export interface StatusEntry {
  readonly source: string;
  readonly version: string;
  readonly state: MigrationState;
  readonly script: string;
  readonly recordedAt: string | null;
  readonly problem: string | null;
}

export function statusEntry(source: string, { version, state, script, recorded, problem }: Migration): StatusEntry {
  const file = script?.source.file ?? recorded!.script;
  return { source, version, state, script: file, recordedAt: recorded?.recordedAt ?? null, problem: problem ?? null };
}

export function printStatus(terminal: Terminal, entries: readonly StatusEntry[]): void {
  if (entries.length === 0) return terminal.print('There are no scripts.');
  const rows = [HEADINGS, ...entries.map((one) => [one.version, one.state, one.recordedAt ?? '', one.script])];
  const widths = HEADINGS.map((_, at) => Math.max(...rows.map((row) => row[at]!.length)));
  for (const [at, row] of rows.entries()) {
    const line = row.map((cell, column) => cell.padEnd(widths[column]!)).join('  ');
    const entry = entries[at - 1];
    const colour = !entry ? 'bold' : entry.problem ? 'red' : isDue(entry) ? 'yellow' : undefined;
    terminal.print(colour ? terminal.paint(colour, line.trimEnd()) : line.trimEnd());
  }
  for (const { problem } of entries) if (problem) terminal.print(`\n${problem}`);
}

export function printPlan(terminal: Terminal, runs: readonly ScriptRun[]): void {
  for (const { script, steps, isAtomic } of runs) {
    const heading = `-- ${script.source.file}, ${isAtomic ? 'in one transaction' : 'statement by statement'}`;
    terminal.print(terminal.paint('cyan', heading));
    for (const { sql } of steps) terminal.print(/(?:--|#).*$/.test(sql) ? `${sql}\n;` : `${sql};`);
  }
  terminal.note(runs.length === 0 ? 'Up to date.' : `${counted(runs.length, 'script')} would run.`);
}
