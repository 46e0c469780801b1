const FLYWAY_NAME = /^v(\d+(?:[._]\d+)*)(?:[_ -].*)?$/is;
const DATED_NAME = /^(\d{4}[_-]\d\d[_-]\d\d(?:[_-]\d+)*)(?:[._ -].*)?$/s;
const PLAIN_NAME = /^(\d+(?:\.\d+)*)(?:[._ -].*)?$/s;
const REPEATABLE_NAME = /^r__(.+)$/is;
const REPEATABLE = 'R__';
const UNDO_NAME = /^u\d+(?:[._]\d+)*__|\.(?:down|undo)(?:\.sql)?$/i;

/** The version that a script's name starts with. */
export function versionIn(name: string): string | undefined {
  const stem = name.replace(/\.sql$/i, '');
  const digits = (FLYWAY_NAME.exec(stem) ?? DATED_NAME.exec(stem) ?? PLAIN_NAME.exec(stem))?.[1];
  // One spelling for each version: 001, 1 and 1.0 are the same.
  return digits
    ?.split(/\D/)
    .map(BigInt)
    .join('.')
    .replace(/(?:\.0)+$/, '');
}

/** What stands for the version of a repeatable script: `R__` and its description, in one spelling. */
export function repeatableIn(name: string): string | undefined {
  const description = REPEATABLE_NAME.exec(name.replace(/\.sql$/i, ''))?.[1];
  return description && REPEATABLE + description.normalize().replaceAll(' ', '_');
}

export function isRepeatable(version: string): boolean {
  return version.startsWith(REPEATABLE);
}

/** Other tools keep the way back in a file beside the script. */
export function isUndoScript(name: string): boolean {
  return UNDO_NAME.test(name);
}

/** Repeatable scripts come last, in Flyway's order: by code unit, with an underscore as a space. */
export function compareVersions(one: string, other: string): number {
  if (isRepeatable(one) !== isRepeatable(other)) return isRepeatable(one) ? 1 : -1;
  if (isRepeatable(one)) return one === other ? 0 : one.replaceAll('_', ' ') < other.replaceAll('_', ' ') ? -1 : 1;
  const left = one.split('.');
  const right = other.split('.');
  for (let at = 0; at < Math.max(left.length, right.length); at++) {
    const difference = BigInt(left[at] ?? 0) - BigInt(right[at] ?? 0);
    if (difference !== 0n) return difference < 0n ? -1 : 1;
  }
  return 0;
}
