import { onTestFinished } from 'vitest';
import { insert, Mapper, raw, selectCursor, selectList, update } from '../../../src/index.js';
import { beginTestTransaction, rollbackTestTransaction } from '../../../src/testing.js';
import type { onEachDatabase } from '../../support/databases.js';

type Open = Parameters<Parameters<typeof onEachDatabase>[1]>[0]['open'];

const SCRIPT = `create table $<t>item (id $<serial>, name varchar(40) not null unique, n int default 0);
  insert into $<t>item (name) values ('seed');`;
const XML = `
  <insert id="add" useGeneratedKeys="true" keyProperty="id">insert into $<t>item (name) values (#{name})</insert>
  <select id="names" resultType="string">select name from $<t>item order by id</select>
  <select id="each" resultType="string" fetchSize="1">select name from $<t>item order by id</select>
  <select id="read" resultType="map">\${sql}</select>
  <update id="write">\${sql}</update>`;

class Items {
  add = insert<{ id?: number; name: string }>();
  names = selectList<string>();
  each = selectCursor<string>();
  read = selectList<Record<string, unknown>, object>();
  write = update<object>();
}
Mapper('m')(Items);

/** A factory in a test transaction, with one table. */
export async function openInTest(open: Open, { script = '', xml = '', ...options }: Parameters<Open>[0] = {}) {
  const warnings: string[] = [];
  const ignore = () => undefined;
  const logger = { debug: ignore, info: ignore, error: ignore, warn: (_, text) => void warnings.push(text) };
  const opened = await open({ script: SCRIPT + script, xml: XML + xml, logger, ...options });
  const { db, expand } = opened;
  const items = db.getMapper(Items);
  await beginTestTransaction(db);
  onTestFinished(() => rollbackTestTransaction(db));
  return {
    ...opened,
    items,
    warnings,
    itemsOf: (other: typeof db) => other.getMapper(Items),
    add: (name: string) => items.add({ name }),
    read: (sql: string) => items.read({ sql: raw(expand(sql)) }),
    write: (sql: string) => items.write({ sql: raw(expand(sql)) }),
    /** The names in the test, and those that are left once it has ended. */
    namesAndLeft: async () => {
      const names = await items.names();
      await rollbackTestTransaction(db);
      return [names, await items.names()];
    },
  };
}

export const fail = () => Promise.reject(new Error('on purpose'));
export const ignoringOwn = (work: Promise<unknown>) =>
  work.catch((error) => (error.message === 'on purpose' ? undefined : Promise.reject(error)));
