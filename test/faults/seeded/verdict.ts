import { TybatisError } from '../../../src/index.js';
import type { DatabaseServer } from '../support/servers.js';
import type { Call, History, Read, Write } from './history.js';
import { ChangeOfMind, READS, WRITES } from './operations.js';
import { ALL_TABLES } from './schema.js';

/** The broken promises, each with its cases. */
export class Verdict {
  readonly #cases = new Map<string, string[]>();

  add(problem: string, detail: string) {
    this.#cases.set(problem, [...(this.#cases.get(problem) ?? []), detail]);
  }

  /** Notes the step's failure as this problem, so that the checks after it still run. */
  async attempt(problem: string, step: () => Promise<unknown>) {
    await step().catch((error) => this.add(problem, String(error)));
  }

  get problems() {
    return [...this.#cases].map(
      ([problem, cases]) => `${problem} (${cases.length}), as in:\n    ${cases.slice(0, 4).join('\n    ')}`,
    );
  }
}

export interface Stored {
  /** The parts that the database has of each write. */
  parts: Map<number, number[]>;
  doc: { saves: number; version: number };
}

export async function readStored(server: DatabaseServer): Promise<Stored> {
  const parts = new Map<number, number[]>();
  const rows = await server.query(ALL_TABLES.map((table) => `select write_id, part from ${table}`).join(' union all '));
  for (const { write_id: id, part } of rows) parts.set(Number(id), [...(parts.get(Number(id)) ?? []), Number(part)]);
  const [doc] = await server.query('select saves, version from doc');
  return { parts, doc: doc as Stored['doc'] };
}

const codeOf = (call: Call) => (call.error instanceof TybatisError ? call.error.code : undefined);

function describe(call: Call | Write | Read) {
  const name = `${call.kind}${'id' in call ? ` ${call.id}` : ''}${'table' in call ? ` on ${call.table}` : ''}`;
  const error = call.error instanceof Error ? ` ${codeOf(call)}: ${call.error.message.replace(/\s+/g, ' ')}` : '';
  return `${name}, from ${call.began} to ${call.ended} ms: ${call.outcome}${error.slice(0, 240)}`;
}

export function judgeCalls({ calls }: History, verdict: Verdict) {
  for (const call of calls) {
    if (call.outcome === 'hung') verdict.add('A call never ended', describe(call));
    if (call.error === undefined || call.error instanceof ChangeOfMind) continue;
    const isWrongSql = codeOf(call) === 'QUERY_FAILED' && !call.kind.startsWith('procedure');
    if (isWrongSql || !codeOf(call)) verdict.add('An error does not name the fault', describe(call));
  }
}

export function judgeWrites({ writes }: History, stored: Stored, verdict: Verdict) {
  for (const write of writes) {
    const parts = stored.parts.get(write.id) ?? [];
    const problems = {
      'A write reported as done is missing': write.outcome === 'done' && parts.length === 0,
      'A write reported as failed is committed': write.outcome === 'failed' && parts.length > 0,
      'A write is committed twice': new Set(parts).size < parts.length,
      'A transaction is committed in part': parts.length > 0 && new Set(parts).size < write.parts,
    };
    for (const [problem, isSo] of Object.entries(problems)) if (isSo) verdict.add(problem, describe(write));
  }
  const saves = writes.filter((write) => write.kind === 'versionedSave' && stored.parts.has(write.id)).length;
  if (stored.doc.saves !== saves || stored.doc.version !== saves)
    verdict.add('A versioned save overwrote another', `${saves} committed, but ${JSON.stringify(stored.doc)}`);
}

export function judgeReads({ reads, writes }: History, stored: Stored, verdict: Verdict) {
  const byId = new Map(writes.map((write) => [write.id, write]));
  for (const read of reads) {
    const report = (problem: string, id?: number) =>
      id !== undefined && verdict.add(problem, `${describe(read)}; ${describe(byId.get(id)!)}`);
    const seen = new Set(read.seen);
    // A write that is missing from the database has been reported already.
    const missed = read.acknowledged.find((id) => !seen.has(id) && stored.parts.has(id));
    report('A read is older than an acknowledged write', missed);
    const dirty = read.seen.find((id) => !stored.parts.has(id));
    report('A read saw a write that was never committed', dirty);
  }
}

/** Reads made after everything has come to rest must also have the writes whose outcome was unknown. */
export function judgeLastReads(reads: Read[], { writes }: History, stored: Stored, verdict: Verdict) {
  for (const read of reads) {
    const missed = writes.find(
      ({ table, id }) => table === read.table && stored.parts.has(id) && !read.seen.includes(id),
    );
    if (missed) verdict.add('The cache differs from the database at the end', `it lacks ${describe(missed)}`);
  }
}

export const kindsWithoutSuccess = ({ calls }: History) =>
  Object.keys({ ...WRITES, ...READS }).filter((kind) => !calls.some((it) => it.kind === kind && it.outcome === 'done'));

/** A run in which nothing succeeded, or nothing went wrong, would pass every other check. */
export function judgeCoverage(history: History, cacheHits: number, verdict: Verdict) {
  const { writes } = history;
  for (const kind of kindsWithoutSuccess(history)) verdict.add('The run proves too little', `no ${kind} succeeded`);
  const occurred = {
    'write that a fault plainly failed': writes.some((it) => it.outcome === 'failed' && codeOf(it) === 'TIMEOUT'),
    'write that a fault left unknown': writes.some(
      (it) => it.outcome === 'unknown' && codeOf(it) === 'CONNECTION_LOST',
    ),
    'cache hit': cacheHits > 0,
  };
  for (const [what, hasOccurred] of Object.entries(occurred))
    if (!hasOccurred) verdict.add('The run proves too little', `there was no ${what}`);
}
