import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { describe, inject, onTestFinished } from 'vitest';
import { createSqlSessionFactory, type FactoryOptions, type QueryEvent, raw } from '../../src/index.js';
import { SERVERS } from './find-servers.js';
import { tempFolder } from './folders.js';
import { mapperXml } from './mappers.js';

export type Dialect = 'sqlite' | 'mysql' | 'postgresql';

/** Column types that the databases spell differently, for use as `$<serial>` and so on. */
const TYPES = {
  sqlite: { serial: 'integer primary key', timestamp: 'datetime', bytes: 'blob', json: 'json' },
  mysql: { serial: 'int auto_increment primary key', timestamp: 'datetime(3)', bytes: 'blob', json: 'json' },
  postgresql: { serial: 'serial primary key', timestamp: 'timestamp', bytes: 'bytea', json: 'jsonb' },
};

interface Setup extends FactoryOptions {
  /** Runs first. What it creates is dropped when the test ends. */
  script?: string;
  /** Statements for the namespace `m`. */
  xml?: string;
}

interface Database {
  dialect: Dialect;
  /** The server is MySQL and not MariaDB, so it has no RETURNING, no sequences and no FETCH. */
  isMysqlItself: boolean;
  open: (setup?: Setup) => ReturnType<typeof open>;
}

/**
 * Defines the same tests for each database. In scripts and statements, `$<t>` is a table prefix of
 * the test's own, and entities get it as their `tablePrefix`.
 */
export function onEachDatabase(
  title: string,
  define: (database: Database) => void,
  dialects: Dialect[] = ['sqlite', 'mysql', 'postgresql'],
) {
  const reachable: string[] = inject('servers' as never);
  for (const dialect of dialects) {
    describe.skipIf(dialect !== 'sqlite' && !reachable.includes(dialect))(`${title} on ${dialect}`, () => {
      const isMysqlItself = dialect === 'mysql' && inject('isMysqlItself' as never);
      define({ dialect, isMysqlItself, open: (setup) => open(dialect, setup) });
    });
  }
}

async function open(dialect: Dialect, { script = '', xml, ...options }: Setup = {}) {
  const prefix = `tb${randomBytes(4).toString('hex')}_`;
  const variables = { t: prefix, ...TYPES[dialect], ...options.variables };
  const expand = (sql: string) => sql.replace(/\$<(\w+)>/g, (_, name) => variables[name]);
  const url = options.url ?? (dialect === 'sqlite' ? `sqlite:${join(tempFolder(), 'test.db')}` : SERVERS[dialect].url);
  const mappers = [
    options.mappers ?? [],
    xml === undefined ? [] : mapperXml(xml),
    mapperXml('<select id="rows" resultType="map">${sql}</select>', 'direct'),
  ].flat();
  // Registered first, so that it runs after the factories are closed.
  if (dialect !== 'sqlite') onTestFinished(() => dropCreated(dialect, url, expand(script)));

  /** Another factory on the same tables. */
  const connect = async (more: FactoryOptions = {}) => {
    const factory = await createSqlSessionFactory({
      url,
      tablePrefix: prefix,
      ...options,
      mappers,
      variables,
      ...more,
    });
    onTestFinished(() => factory.close());
    return factory;
  };
  const queries: QueryEvent[] = [];
  const db = await connect({ onQuery: (event) => (queries.push(event), options.onQuery?.(event)) });
  await db.runScript(expand(script));

  /** What is committed, read through a session of its own. It does not show in `queries`. */
  const rows = async (sql: string) => {
    const session = db.openSession({ autoCommit: true });
    try {
      return await session.selectList<Record<string, unknown>>('direct.rows', { sql: raw(expand(sql)) });
    } finally {
      queries.splice(0, Infinity, ...queries.filter(({ statementId }) => statementId !== 'direct.rows'));
      await session.close();
    }
  };
  /** `session` commits each call. */
  return { db, session: db.openSession({ autoCommit: true }), queries, rows, connect, expand, url, prefix };
}

async function dropCreated(dialect: Dialect, url: string, script: string) {
  const created = [
    ...script.matchAll(/create (table|view|sequence|procedure|function|type|domain|schema) ([^\s(]+)/gi),
  ].toReversed();
  const cascade = dialect === 'postgresql' ? ' cascade' : '';
  const db = await createSqlSessionFactory({ url });
  try {
    await db.runScript(created.map(([, kind, name]) => `drop ${kind} if exists ${name}${cascade};`).join('\n'));
  } finally {
    await db.close();
  }
}
