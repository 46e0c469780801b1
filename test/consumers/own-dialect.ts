// A dialect and a driver from nothing but the public entry points. The engine behind them happens to be SQLite.
import { BaseMapper, createSqlSessionFactory, Page, TableId, TableName, TybatisError } from 'tybatis';
import {
  commonForms,
  type Dialect,
  type DialectName,
  type Driver,
  type DriverConnection,
  type DriverSettings,
  type Query,
  type QueryResult,
  sqliteDialect,
  standardSyntax,
} from 'tybatis/dialect';

declare module 'tybatis/dialect' {
  interface DialectNames {
    pebble: true;
  }
}

interface Engine {
  readonly inTransaction: boolean;
  exec(sql: string): unknown;
  close(): unknown;
  prepare(sql: string): {
    readonly reader: boolean;
    columns(): { name: string }[];
    raw(): { all(values: unknown): unknown[][] };
    run(values: unknown): { changes: number; lastInsertRowid: number };
  };
}

function connectionTo(engine: Engine, { wrapError }: DriverSettings): DriverConnection {
  const exec = async (sql: string) => void engine.exec(sql);
  const refuse = (what: string) => Promise.reject(new TybatisError('UNSUPPORTED_SQL', `Pebble has no ${what}.`));
  const execute = async (query: Query): Promise<QueryResult & { id?: number }> => {
    try {
      const statement = engine.prepare(query.text.sql);
      if (!statement.reader) {
        const { changes, lastInsertRowid } = statement.run(query.values);
        return { resultSets: [], rowCount: changes, id: lastInsertRowid };
      }
      const rows = statement.raw().all(query.values);
      const columns = statement.columns().map(({ name }) => ({ label: name, kind: 'plain' as const }));
      return { resultSets: [{ columns, rows }], rowCount: rows.length };
    } catch (error) {
      throw wrapError(error, query);
    }
  };
  return {
    native: engine,
    isBroken: false,
    transactionFailed: false,
    hasCommittedEarly: false,
    get isInTransaction() {
      return engine.inTransaction;
    },
    get commitsEachStatement() {
      return !engine.inTransaction;
    },
    execute,
    async executeForKeys(query) {
      const result = await execute(query);
      return { ...result, keys: { columns: [{ label: 'id', kind: 'plain' }], rows: [[result.id]] } };
    },
    call: () => refuse('procedures'),
    stream: () => refuse('cursors'),
    run: (text) => exec(text.sql),
    begin: () => exec('BEGIN'),
    savepoint: () => refuse('savepoints'),
    commit: () => exec('COMMIT'),
    rollback: () => exec(engine.inTransaction ? 'ROLLBACK' : ''),
    cancel: async () => {},
    destroy: () => void engine.close(),
  };
}

const pebbleDriver: Driver = {
  urlForms: ['pebble:NAME'],
  fromUrl(url) {
    if (!url.startsWith('pebble:')) return undefined;
    return {
      server: { database: url.slice('pebble:'.length) },
      async open(settings) {
        const library: string = 'better-sqlite3';
        const Sqlite = (await import(library)).default as new (path: string) => Engine;
        const connect = () => ({
          connected: Promise.resolve(connectionTo(new Sqlite(':memory:'), settings)),
          isFresh: true,
        });
        return { identity: url, size: 1, isBorrowed: false, connect };
      },
    };
  },
};

const unsupported = () => Promise.reject(new TybatisError('UNSUPPORTED_SQL', 'Pebble has no tools.'));

const pebble: Dialect = {
  name: 'pebble',
  title: 'Pebble',
  syntax: standardSyntax,
  capabilities: { ...sqliteDialect.capabilities, returning: false },
  forms: commonForms,
  paging: sqliteDialect.paging,
  schema: { table: async () => undefined, tables: unsupported, facts: async () => [] },
  describing: { preparerOn: unsupported },
  locks: { tryMigrationLock: unsupported, tryWorkerLock: async (_link, [id]) => ({ id: id! }) },
  migrations: { schemaOf: unsupported, rememberSettings: unsupported, userVariables: false },
  drivers: [pebbleDriver],
  diagnose: (error) => ({ code: (error as Error).message.includes('UNIQUE') ? 'UNIQUE_VIOLATION' : 'QUERY_FAILED' }),
};

@TableName('stone')
class Stone {
  @TableId({ type: 'AUTO' }) id?: number;
  name?: string;
}

class StoneMapper extends BaseMapper(Stone) {}

const xml = `<mapper namespace="m">
  <select id="which" resultType="string" databaseId="pebble">select 'own'</select>
  <select id="which" resultType="string">select 'other'</select>
</mapper>`;

async function main() {
  const seen = new Set<DialectName>();
  const db = await createSqlSessionFactory({
    dialect: pebble,
    url: 'pebble:first',
    dataSources: { second: 'pebble:second' },
    mappers: [{ xml }],
    plugins: [{ name: 'seen', execute: (execution, proceed) => (seen.add(execution.sql.dialect), proceed()) }],
  });
  await db.runScript('create table stone (id integer primary key, name text unique)');
  const stones = db.getMapper(StoneMapper);
  const flint: Stone = { name: 'flint' };
  await stones.insert(flint);
  const failure = await db
    .transaction(async () => {
      await stones.insert({ name: 'slate' });
      await stones.insert({ name: 'flint' });
    })
    .catch((error: TybatisError) => error.code);
  const { records, total } = await stones.selectPage(new Page<Stone>(1, 5));
  const which = await db.openSession({ autoCommit: true }).selectOne('m.which');
  await db.close();
  const refusal = await createSqlSessionFactory({ dialect: pebble, url: 'sqlite::memory:' }).catch(String);

  // @ts-expect-error -- the names stay a closed union
  seen.has('other');
  const got = JSON.stringify([flint.id, failure, records, total, which, [...seen], refusal]);
  const wanted = `[1,"UNIQUE_VIOLATION",[{"id":1,"name":"flint"}],1,"own",["pebble"],"TybatisError: The url must be one of pebble:NAME"]`;
  console.log(got === wanted ? 'works' : got);
}

void main();
