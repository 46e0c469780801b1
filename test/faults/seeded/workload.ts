import type { SqlSessionFactory } from '../../../src/index.js';
import { sleep } from '../support/waiting.js';
import type { History } from './history.js';
import { AWKWARD_WRITES, READS, WRITES } from './operations.js';
import type { Random } from './random.js';
import { ENTRY_TABLES, PROCEDURE_TABLE } from './schema.js';

const ORDINARY = Object.entries(WRITES);
const MIXED = [...ORDINARY, ...ORDINARY, ...Object.entries(AWKWARD_WRITES)];
/** So that some write outside a transaction is under way whenever a fault begins. */
const LONE = ORDINARY.filter(([kind]) => kind.startsWith('statement'));

const WRITERS = [LONE, LONE, MIXED, MIXED, MIXED, MIXED];
const READERS = 4;

/** Starts the writers and readers. The function that it gives stops them, and waits for their last calls. */
export function startWorkload(factories: SqlSessionFactory[], history: History, random: Random) {
  let isRunning = true;
  const usedTables: string[] = [];

  function nextTable() {
    usedTables.push(ENTRY_TABLES[usedTables.length % ENTRY_TABLES.length]!);
    return usedTables.at(-1)!;
  }

  async function write(operations: typeof MIXED, own: Random) {
    let table = nextTable();
    while (isRunning) {
      const [kind, operation] = own.pick(operations);
      const since = history.writes.length;
      await operation({ db: own.pick(factories), table, history, random: own }, kind);
      // If a write that was given up lands late, no later one may invalidate the cache in its place.
      const wasGivenUp = history.writes
        .slice(since)
        .some((it) => it.table === table && it.outcome !== 'done' && mayHaveBeenSent(it.error));
      if (wasGivenUp) table = nextTable();
      await sleep(own.below(60));
    }
  }

  async function read(own: Random) {
    const operations = Object.entries(READS);
    while (isRunning) {
      const [kind, operation] = own.pick(operations);
      const table = own.pick([...usedTables.slice(-2 * WRITERS.length), PROCEDURE_TABLE]);
      await operation({ db: own.pick(factories), table, history, random: own }, kind);
      // Often a cache hit, and with Redis on what the other factory has stored.
      await READS.read({ db: own.pick(factories), table, history, random: own }, 'read');
      await sleep(own.below(30));
    }
  }

  const actors = [
    ...WRITERS.map((operations, index) => write(operations, random.for(`writer ${index}`))),
    ...Array.from({ length: READERS }, (_, index) => read(random.for(`reader ${index}`))),
  ];
  return async () => {
    isRunning = false;
    await Promise.all(actors);
  };
}

const mayHaveBeenSent = (error: unknown) => ['TIMEOUT', 'ABORTED', 'CONNECTION_LOST'].includes(Object(error).code);
