import type { Recorded } from './history.js';
import type { MigrationSettings } from './migration-options.js';
import type { Script } from './read-scripts.js';
import { compareVersions, isRepeatable } from './version.js';

export type MigrationState =
  | 'applied'
  | 'baseline'
  | 'pending'
  | 'outdated'
  | 'out of order'
  | 'changed'
  | 'missing'
  | 'ahead'
  | 'running'
  | 'half-applied';

/** One version, as the scripts and the history have it. */
export interface Migration {
  readonly version: string;
  readonly state: MigrationState;
  readonly script: Script | undefined;
  readonly recorded: Recorded | undefined;
  /** Why nothing can run, and how to go on. */
  readonly problem: string | undefined;
}

export interface StatusContext extends Pick<MigrationSettings, 'outOfOrder' | 'ignoreMissing'> {
  /** The data source, for the commands that a problem suggests. */
  readonly source?: string | undefined;
  /** Whether another run holds the lock. */
  readonly isBusy?: boolean;
}

/** Whether the next run applies it. */
export function isDue({ state }: Pick<Migration, 'state'>): boolean {
  return state === 'pending' || state === 'outdated';
}

export function statusOf(
  scripts: readonly Script[],
  history: readonly Recorded[],
  context: StatusContext,
): Migration[] {
  const scriptsByVersion = new Map(scripts.map((script) => [script.version, script]));
  const recordedByVersion = new Map(history.map((recorded) => [recorded.version, recorded]));
  const versions = [...new Set([...scriptsByVersion.keys(), ...recordedByVersion.keys()])].toSorted(compareVersions);
  const numbered = versions.filter((version) => !isRepeatable(version));
  const lastRecorded = numbered.findLastIndex((version) => recordedByVersion.has(version));
  const lastScript = numbered.findLastIndex((version) => scriptsByVersion.has(version));
  const isOlderRelease = lastScript !== -1 && lastRecorded > lastScript;
  return versions.map((version, at) => {
    const script = scriptsByVersion.get(version);
    const recorded = recordedByVersion.get(version);
    const stateOf = (): MigrationState => {
      if (!recorded) return at < lastRecorded && !context.outOfOrder ? 'out of order' : 'pending';
      const isSame = recorded.checksum === script?.checksum;
      if (recorded.state === 'running' && context.isBusy) return 'running';
      if (recorded.state === 'resume' && isSame) return 'pending';
      if (recorded.state !== 'applied' && recorded.state !== 'baseline') return 'half-applied';
      // An older release of the program must still start while a newer one is being rolled out, and undo nothing of it.
      if (isRepeatable(version) && !isSame) return isOlderRelease ? 'ahead' : script ? 'outdated' : 'missing';
      if (!script) return at > lastScript ? 'ahead' : 'missing';
      return isSame ? recorded.state : 'changed';
    };
    const migration = { version, state: stateOf(), script, recorded };
    return { ...migration, problem: problemOf(migration, versions[lastRecorded], context) };
  });
}

function problemOf(
  { version, state, script, recorded }: Omit<Migration, 'problem'>,
  newest: string | undefined,
  { ignoreMissing, source }: StatusContext,
): string | undefined {
  const file = script?.source.file ?? recorded!.script;
  const repair = repairCommand(version, source);
  if (state === 'half-applied') return halfApplied(file, recorded!, script?.checksum === recorded!.checksum, source);
  if (state === 'changed') {
    return (
      `${file} has changed since it was applied at ${recorded!.recordedAt}.\n` +
      `Restore it, and put the change in a new script. If the database already matches the new text: ${repair} --as applied`
    );
  }
  if (state === 'out of order') {
    return (
      `${file} has not run, but the later version ${newest} has.\n` +
      'Give it a higher version, or let it run with outOfOrder: true (--out-of-order).'
    );
  }
  if (state !== 'missing' || ignoreMissing || isRepeatable(version)) return undefined;
  return (
    `${file} was applied at ${recorded!.recordedAt}, but no script has the version ${version} now.\n` +
    `Restore it, set ignoreMissing: true, or take it out of the history: ${repair} --as pending`
  );
}

export function halfApplied(
  file: string,
  { version, state, next }: Pick<Recorded, 'version' | 'state' | 'next'>,
  isUnchanged: boolean,
  source: string | undefined,
): string {
  const repair = repairCommand(version, source);
  const { line, column } = next ?? { line: 1, column: 1 };
  const place = isUnchanged ? `${line}${column === 1 ? '' : `:${column}`}` : 'LINE';
  const what =
    state === 'running'
      ? 'The run was cut off here. The statements before this one are applied; look whether this one is too.'
      : 'The statements before this one are applied, and the rest are not.';
  return [
    `${file}:${line}:${column} is where a half-applied script stopped${isUnchanged ? '' : ', before it was edited'}. ${what}`,
    'Do one of these, and migrate again:',
    `  correct the script, and go on from a line:  ${repair} --resume-at ${place}`,
    `  undo it by hand, to run all of it again:    ${repair} --as pending`,
    `  finish it by hand:                          ${repair} --as applied`,
  ].join('\n');
}

function repairCommand(version: string, source: string | undefined): string {
  return `tybatis migrate repair ${version}${source === undefined ? '' : ` --source ${source}`}`;
}
