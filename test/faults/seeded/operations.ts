import type { SqlSession, SqlSessionFactory } from '../../../src/index.js';
import { sleep } from '../support/waiting.js';
import type { History } from './history.js';
import type { Random } from './random.js';
import { Docs, Entries, LONE_WRITE_MARK, PROCEDURE_TABLE, WRITE_MARK } from './schema.js';

export interface Actor {
  db: SqlSessionFactory;
  table: string;
  history: History;
  random: Random;
}

/** Gets its own name as `kind`, and notes each of its outcomes in the history. */
export type Operation = (actor: Actor, kind: string) => Promise<unknown>;

/** The application's own reason to roll back. */
export class ChangeOfMind extends Error {}

async function addParts(from: SqlSessionFactory | SqlSession, table: string, id: number, parts: number) {
  for (let part = 0; part < parts; part++) await from.getMapper(Entries).add({ table, id, part, mark: WRITE_MARK });
}

/** A write outside any transaction, which nothing can take back once it has been sent. */
const addAlone = (from: SqlSessionFactory | SqlSession, table: string, id: number) =>
  from.getMapper(Entries).add({ table, id, part: 0, mark: LONE_WRITE_MARK });

async function inSession(
  { db, history }: Actor,
  options: Parameters<SqlSessionFactory['openSession']>[0],
  work: (session: SqlSession) => Promise<unknown>,
) {
  const session = db.openSession(options);
  await work(session);
  await history.call('closeSession', () => session.close());
}

const committing =
  (executorType: 'SIMPLE' | 'BATCH'): Operation =>
  (actor, kind) =>
    inSession(actor, { executorType }, (session) =>
      actor.history.write(kind, actor.table, 3, async (id) => {
        await addParts(session, actor.table, id, 3);
        await session.commit();
      }),
    );

const calling =
  (procedure: 'failInTransaction' | 'failAfterCommit' | 'returnInTransaction', parts: number): Operation =>
  ({ db, history }, kind) =>
    history.write(kind, PROCEDURE_TABLE, parts, (id) => db.getMapper(Entries)[procedure]({ id }));

/** Two rivals save the same version, and lock in opposite orders so that one of them has to retry. */
const versionedSave: Operation = ({ db, table, history }, kind) => {
  const save = (isDocFirst: boolean) =>
    history.write(kind, table, 1, async (id) => {
      const docs = db.getMapper(Docs);
      const doc = (await docs.selectById(1))!;
      doc.saves++;
      const saveDoc = async () => {
        if ((await docs.updateById(doc)) === 0) throw new ChangeOfMind();
      };
      const steps = [saveDoc, () => db.getMapper(Entries).takeTurn()];
      const attempt = async () => {
        for (const step of isDocFirst ? steps : steps.toReversed()) await step().then(() => sleep(10));
        await addParts(db, table, id, 1);
      };
      await db.transaction(attempt, { retries: 2 });
    });
  return Promise.all([save(true), save(false)]);
};

export const WRITES: Record<string, Operation> = {
  statement: ({ db, table, history }, kind) => history.write(kind, table, 1, (id) => addAlone(db, table, id)),

  statementWithSignal({ db, table, history, random }, kind) {
    const signal = AbortSignal.timeout(random.pick([1, 3, 50, 300]));
    return history.write(kind, table, 1, (id) => db.withSignal(signal, () => addAlone(db, table, id)));
  },

  transaction: ({ db, table, history }, kind) =>
    history.write(kind, table, 3, (id) => db.transaction(() => addParts(db, table, id, 3))),

  transactionWithDeadline({ db, table, history, random }, kind) {
    const milliseconds = random.pick([2, 8, 50, 300, 1000]);
    const options = random.pick([{ timeout: milliseconds / 1000 }, { signal: AbortSignal.timeout(milliseconds) }]);
    return history.write(kind, table, 3, (id) => db.transaction(() => addParts(db, table, id, 3), options));
  },

  transactionWithCursor: ({ db, table, history }, kind) =>
    history.write(kind, table, 2, (id) =>
      db.transaction(async () => {
        const entries = db.getMapper(Entries);
        await entries.add({ table, id, part: 0, mark: WRITE_MARK });
        for await (const _ of entries.stream({ table })) {
          await entries.add({ table, id, part: 1, mark: WRITE_MARK });
          break;
        }
      }),
    ),

  versionedSave,
  session: committing('SIMPLE'),
  batchSession: committing('BATCH'),

  autoCommitSession: (actor, kind) =>
    inSession(actor, { autoCommit: true }, async (session) => {
      const add = () => actor.history.write(kind, actor.table, 1, (id) => addAlone(session, actor.table, id));
      await add().then(add);
    }),
};

/** These need never succeed. One that stops short of its number of parts must leave no row, whatever it reports. */
export const AWKWARD_WRITES: Record<string, Operation> = {
  rollback: ({ db, table, history }, kind) =>
    history.write(kind, table, 2, (id) =>
      db.transaction(async () => {
        await addParts(db, table, id, 1);
        throw new ChangeOfMind();
      }),
    ),
  bareBegin: ({ db, history }, kind) => history.call(kind, () => db.getMapper(Entries).begin()),
  procedureFailsInTransaction: calling('failInTransaction', 2),
  procedureFailsAfterCommit: calling('failAfterCommit', 1),
  procedureReturnsInTransaction: calling('returnInTransaction', 1),
};

export const READS = {
  read: ({ db, table, history }, kind) => history.read(kind, table, () => db.getMapper(Entries).read({ table })),

  readWithSignal({ db, table, history, random }, kind) {
    const signal = AbortSignal.timeout(random.pick([1, 50, 300]));
    return history.read(kind, table, () => db.withSignal(signal, () => db.getMapper(Entries).read({ table })));
  },

  readInTransaction: ({ db, table, history }, kind) =>
    history.read(kind, table, () => db.transaction(() => db.getMapper(Entries).read({ table }))),

  cursor: ({ db, table, history }, kind) =>
    history.read(kind, table, async () => {
      const seen: number[] = [];
      for await (const id of db.getMapper(Entries).stream({ table })) seen.push(id);
      return seen;
    }),
} satisfies Record<string, Operation>;
