import { expect, test } from 'vitest';
import { BaseMapper, IdType, TableId } from '../../../src/index.js';
import { onEachDatabase } from '../../support/databases.js';
import { faultyLine } from '../../support/faulty-line.js';

class Tag {
  @TableId({ type: IdType.ASSIGN_ID }) id?: string;
}

class Tags extends BaseMapper(Tag) {}

const script = 'create table $<t>tag (id bigint primary key)';

async function workerOf(db) {
  const tag = new Tag();
  await db.getMapper(Tags).insert(tag);
  return Number((BigInt(tag.id!) >> 12n) & 1023n);
}

// The factories of one process all try the same id first, which two processes do only by chance.
onEachDatabase('the default worker id', ({ open, dialect }) => {
  test('differs between factories on one database, and each keeps its own', async () => {
    const { connect } = await open({ script });
    const factories = await Promise.all([1, 1, 3, 3].map((poolSize) => connect({ poolSize })));
    const workers = await Promise.all(factories.map((db) => Promise.all([db, db, db].map(workerOf))));
    expect(new Set(workers.map(([first]) => first)).size).toBe(4);
    expect(workers).toEqual(workers.map(([first]) => [first, first, first]));
    expect(await Promise.all(factories.map(workerOf))).toEqual(workers.map(([first]) => first));
  });

  test('is claimed inside a transaction on a pool of one, and outlasts its rollback', async () => {
    const { connect } = await open({ script });
    const db = await connect({ poolSize: 1 });
    let claimed;
    const work = async () => {
      claimed = await workerOf(db);
      throw new Error('stop');
    };
    await expect(db.transaction(work)).rejects.toThrow('stop');
    expect(await workerOf(await connect())).not.toBe(claimed);
  });

  test.skipIf(dialect === 'sqlite')('is given up once the connection that locked it is replaced', async () => {
    const { connect, url } = await open({ script });
    const line = await faultyLine(url, dialect === 'mysql' ? 3306 : 5432);
    const db = await connect({ url: line.url, poolSize: 1 });
    const first = await workerOf(db);
    // The server does not hear that the connection has ended, so the lock stays taken, as if by another process.
    line.setLinks('silent');
    await expect(db.withSignal(AbortSignal.timeout(50), () => db.getMapper(Tags).selectCount())).rejects.toThrow(/./);
    expect(await workerOf(db)).not.toBe(first);
  });
});
