import { describe, expect, it } from 'vitest';
import { History } from './history.js';
import { judgeCoverage, judgeLastReads, judgeReads, judgeWrites, Verdict } from './verdict.js';

/** Judges one write of two parts, and one read that began after it. */
async function problemsOf(outcome: 'done' | 'failed' | 'unknown', parts: number[], seen: number[]) {
  const history = new History();
  history.writes.push({ kind: 'transaction', id: 1, table: 't', parts: 2, began: 0, ended: 0, outcome });
  await history.read('read', 't', async () => seen);
  const stored = { parts: new Map(parts.length > 0 ? [[1, parts]] : []), doc: { saves: 0, version: 0 } };
  const verdict = new Verdict();
  judgeWrites(history, stored, verdict);
  judgeReads(history, stored, verdict);
  judgeLastReads(history.reads, history, stored, verdict);
  return verdict.problems.map((problem) => problem.split(' (')[0]);
}

const STALE_AT_END = 'The cache differs from the database at the end';

describe('the verdict', () => {
  it.each([
    ['done', [0, 1], [1, 1], []],
    ['failed', [], [], []],
    ['unknown', [], [], []],
    ['unknown', [0, 1], [1, 1], []],
    ['done', [], [], ['A write reported as done is missing']],
    ['failed', [0, 1], [1, 1], ['A write reported as failed is committed']],
    ['unknown', [0, 1, 0, 1], [1], ['A write is committed twice']],
    ['unknown', [0], [1], ['A transaction is committed in part']],
    ['failed', [], [1], ['A read saw a write that was never committed']],
    ['done', [0, 1], [], ['A read is older than an acknowledged write', STALE_AT_END]],
    ['unknown', [0, 1], [], [STALE_AT_END]],
  ] as const)('on a write that is %s, stored as %j and read as %j', async (outcome, parts, seen, expected) => {
    expect(await problemsOf(outcome, [...parts], [...seen])).toEqual(expected);
  });

  it('refuses a run in which nothing happened', () => {
    const verdict = new Verdict();
    judgeCoverage(new History(), 0, verdict);
    expect(verdict.problems).toEqual([expect.stringContaining('The run proves too little')]);
  });
});
