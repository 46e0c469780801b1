import { type ErrorCode, TybatisError } from './tybatis-error.js';

/** A sentence such as ` Did you mean "id"?`, or nothing when no candidate is close. */
export function didYouMean(name: string, candidates: Iterable<string>): string {
  return suggesting(nearestName(name, candidates));
}

export function suggesting(suggestion: string | undefined): string {
  return suggestion === undefined ? '' : ` Did you mean "${suggestion}"?`;
}

/** Undefined when no candidate is close. */
export function nearestName(name: string, candidates: Iterable<string>): string | undefined {
  let best: string | undefined;
  let bestDistance = Math.min(3, Math.max(1, Math.floor(name.length / 3))) + 1;
  for (const candidate of candidates) {
    if (Math.abs(candidate.length - name.length) >= bestDistance) continue;
    const distance = editDistance(name.toLowerCase(), candidate.toLowerCase());
    if (distance < bestDistance) [best, bestDistance] = [candidate, distance];
  }
  return best;
}

/** Refuses an option that would otherwise be accepted and do nothing. */
export function refuseUnknownKeys(
  options: object,
  known: readonly string[],
  owner: string,
  code: ErrorCode = 'INVALID_CONFIG',
): void {
  for (const key of Object.keys(options)) {
    if (known.includes(key)) continue;
    const suggestion = nearestName(key, known);
    const hint = suggesting(suggestion) || ` It takes: ${known.join(', ')}.`;
    throw new TybatisError(code, `${owner} has no option "${key}".${hint}`, {
      details: { kind: 'unknown-option', name: key, suggestion },
    });
  }
}

/** Insertions, deletions, changes and swaps of neighbours each count as one edit. */
function editDistance(a: string, b: string): number {
  let twoBack: number[] = [];
  let previous = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 1; i <= a.length; i++) {
    const current = [i];
    for (let j = 1; j <= b.length; j++) {
      const change = previous[j - 1]! + (a[i - 1] === b[j - 1] ? 0 : 1);
      const swapped = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      current[j] = Math.min(change, previous[j]! + 1, current[j - 1]! + 1, swapped ? twoBack[j - 2]! + 1 : Infinity);
    }
    [twoBack, previous] = [previous, current];
  }
  return previous[b.length]!;
}
