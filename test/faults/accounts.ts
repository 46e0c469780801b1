import { onTestFinished } from 'vitest';
import {
  createSqlSessionFactory,
  type FactoryOptions,
  Mapper,
  selectCursor,
  selectOne,
  update,
} from '../../src/index.js';
import { faultyLine } from '../support/faulty-line.js';
import { mapperXml } from '../support/mappers.js';
import { type Dialect, startDatabase } from './support/servers.js';

const xml = `<cache/>
  <select id="balance" resultType="int">select balance from account where id = #{id}</select>
  <select id="streamed" resultType="int" fetchSize="1">select balance from account</select>
  <update id="credit">update account set balance = balance + 1 where id = #{id}</update>`;

@Mapper('m')
export class Accounts {
  balance = selectOne<number, number>();
  streamed = selectCursor<number>();
  credit = update<number>();
}

const quiet = { debug() {}, info() {}, warn() {}, error() {} };

/** A server of the test's own with two accounts, and a way to open factories on it, each through its own line. */
export async function bank(dialect: Dialect, settings = {}) {
  const server = await startDatabase(dialect, settings);
  await server.query(
    'create table account (id int primary key, balance int)',
    'insert into account values (1, 0), (2, 0)',
  );
  const factory = async ({ mappers = [], ...options }: FactoryOptions) => {
    const db = await createSqlSessionFactory({
      mappers: [mapperXml(xml), ...[mappers].flat()],
      logger: quiet,
      closeTimeout: 100,
      ...options,
    });
    onTestFinished(() => db.close());
    return { db, accounts: db.getMapper(Accounts) };
  };
  const open = async (options: FactoryOptions | ((url: string) => FactoryOptions) = {}) => {
    const line = await faultyLine(server.url);
    return {
      line,
      ...(await factory(typeof options === 'function' ? options(line.url) : { url: line.url, ...options })),
    };
  };
  const balances = async () =>
    (await server.query('select balance from account order by id')).map((row) => row.balance);
  /** Gives a function that lets go of the lock. */
  const lockFirst = async () => {
    const admin = await server.admin();
    for (const sql of ['begin', 'select * from account where id = 1 for update']) await admin.query(sql);
    return () => admin.end();
  };
  return { server, factory, open, balances, lockFirst };
}
