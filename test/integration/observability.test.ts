import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { context, SpanKind, SpanStatusCode } from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import { BasicTracerProvider, InMemorySpanExporter, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-base';
import { pino } from 'pino';
import { expect, onTestFinished, test } from 'vitest';
import { openTelemetry } from '../../src/opentelemetry.js';
import { querySummary } from '../../src/integration/opentelemetry/query-summary.js';
import { SqlText } from '../../src/sql/sql-text.js';
import { DIALECTS } from '../../src/dialect/built-in.js';
import { onEachDatabase } from '../support/databases.js';

const script = `create table $<t>item (id int primary key, name varchar(20)); insert into $<t>item values (1, 'a')`;
const xml = `
  <select id="find" resultType="map">select id from $<t>item where name = #{name} /* hush */ and name != 'hush'</select>
  <insert id="add">insert into $<t>item values (#{id}, #{name})</insert>`;

function listen(name: string) {
  const messages: Record<string, unknown>[] = [];
  const listener = (message) => messages.push(message);
  subscribe(name, listener);
  onTestFinished(() => void unsubscribe(name, listener));
  return messages;
}

function tracing() {
  const exporter = new InMemorySpanExporter();
  context.setGlobalContextManager(new AsyncLocalStorageContextManager());
  onTestFinished(() => context.disable());
  return { exporter, tracerProvider: new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }) };
}

onEachDatabase('observing', ({ dialect, open }) => {
  test('publishes queries without their values', async () => {
    const { session } = await open({ script, xml });
    const messages = listen('tybatis:query');
    await session.insert('m.add', { id: 2, name: 'secret' });
    await session.insert('m.add', { id: 2, name: 'secret' }).catch(() => undefined);
    const common = {
      statementId: 'm.add',
      dataSource: 'primary',
      sql: expect.any(String),
      durationMs: expect.any(Number),
    };
    expect(messages).toEqual([
      { ...common, rowCount: 1 },
      { ...common, error: expect.objectContaining({ code: 'UNIQUE_VIOLATION' }) },
    ]);
  });

  test('publishes the begin and the end of each transaction', async () => {
    const { db } = await open({ script, xml });
    const messages = listen('tybatis:transaction');
    const session = db.openSession();
    await session.insert('m.add', { id: 2, name: 'b' });
    await session.commit();
    await session.insert('m.add', { id: 3, name: 'c' });
    await session.close();
    expect(messages.map(({ type, id }) => [type, (id as number) - (messages[0]!.id as number)])).toEqual([
      ['begin', 0],
      ['commit', 0],
      ['begin', 1],
      ['rollback', 1],
    ]);
  });

  test('publishes cache hits, misses and invalidations', async () => {
    const { db, session, prefix } = await open({ script, xml: `<cache/>${xml}` });
    const messages = listen('tybatis:cache');
    await session.selectList('m.find', { name: 'a' });
    await db.openSession({ autoCommit: true }).selectList('m.find', { name: 'a' });
    await session.insert('m.add', { id: 2, name: 'b' });
    expect(messages).toEqual([
      { type: 'miss', level: 2, statementId: 'm.find', dataSource: 'primary' },
      { type: 'hit', level: 2, statementId: 'm.find', dataSource: 'primary' },
      { type: 'invalidate', tables: [`${prefix}item`], namespaces: ['m'], everything: false },
    ]);
  });

  test('gives pino statements and warnings, and no values', async () => {
    const lines: string[] = [];
    const logger = pino({ level: 'debug' }, { write: (line) => void lines.push(line) });
    const { db, session } = await open({ script, xml, logger });
    await session.insert('m.add', { id: 1, name: 'secret' }).catch(() => undefined);
    await db.transaction(() => db.afterCommit(() => Promise.reject(new Error('late'))));
    expect(lines.map((line) => JSON.parse(line))).toMatchObject([
      { level: 20, msg: 'm.add', errorCode: 'UNIQUE_VIOLATION' },
      { level: 50, msg: 'An afterCommit hook threw: late' },
    ]);
    expect(lines.join()).not.toContain('secret');
  });

  test('gives each statement a client span under the span of its own caller', async () => {
    const { exporter, tracerProvider } = tracing();
    const { db, prefix, url } = await open({ script, xml, poolSize: 1, plugins: [openTelemetry({ tracerProvider })] });
    const request = (name: string) =>
      tracerProvider.getTracer('app').startActiveSpan(name, async (span) => {
        await using session = db.openSession();
        await session.selectList('m.find', { name: 'a' });
        return span.spanContext().spanId;
      });
    const parents = await Promise.all([request('first'), request('second')]);
    const spans = exporter.getFinishedSpans();
    expect(spans.map((span) => String(span.parentSpanContext?.spanId)).toSorted()).toEqual(parents.toSorted());
    expect([spans[0]!.name, spans[0]!.kind]).toEqual([`SELECT ${prefix}item`, SpanKind.CLIENT]);
    const { hostname, port, pathname } = new URL(url);
    expect(spans[0]!.attributes).toEqual({
      'db.system.name': dialect,
      'db.namespace': dialect === 'sqlite' ? pathname : pathname.slice(1),
      'db.query.summary': `SELECT ${prefix}item`,
      'db.query.text': `select id from ${prefix}item where name = ? and name != ?`,
      'db.response.returned_rows': 1,
      ...(dialect !== 'sqlite' && { 'server.address': hostname, 'server.port': Number(port) }),
      'tybatis.statement.id': 'm.find',
      'tybatis.data_source': 'primary',
    });
  });

  test('marks the span of a failure, and shows values on request', async () => {
    const { exporter, tracerProvider } = tracing();
    const { session } = await open({ script, xml, plugins: [openTelemetry({ tracerProvider, showValues: true })] });
    await expect(session.insert('m.add', { id: 1, name: 'x' })).rejects.toMatchObject({ code: 'UNIQUE_VIOLATION' });
    expect(exporter.getFinishedSpans()).toMatchObject([
      {
        status: { code: SpanStatusCode.ERROR },
        attributes: {
          'error.type': 'UNIQUE_VIOLATION',
          'db.response.status_code': { sqlite: 'SQLITE_CONSTRAINT_PRIMARYKEY', mysql: '1062', postgresql: '23505' }[
            dialect
          ],
          'db.query.parameter.1': 'x',
        },
      },
    ]);
  });

  test("gives a span the server's codes for an error that has no code of ours", async () => {
    const { exporter, tracerProvider } = tracing();
    const missing = '<select id="s">select 1 from $<t>missing</select>';
    const { session } = await open({ xml: missing, plugins: [openTelemetry({ tracerProvider })] });
    await expect(session.selectList('m.s')).rejects.toMatchObject({ code: 'QUERY_FAILED' });
    const { attributes } = exporter.getFinishedSpans()[0]!;
    expect([attributes['db.response.status_code'], attributes['tybatis.sql_state']]).toEqual(
      { sqlite: ['SQLITE_ERROR', undefined], mysql: ['1146', '42S02'], postgresql: ['42P01', '42P01'] }[dialect],
    );
  });
});

onEachDatabase(
  'a timeout',
  ({ open }) => {
    test('gives its span the SQLSTATE with which the server stopped', async () => {
      const { exporter, tracerProvider } = tracing();
      const slow = '<select id="s" timeout="1">select pg_sleep(30)</select>';
      const { session } = await open({ xml: slow, plugins: [openTelemetry({ tracerProvider })] });
      await expect(session.selectList('m.s')).rejects.toMatchObject({ code: 'TIMEOUT' });
      expect(exporter.getFinishedSpans()).toMatchObject([{ attributes: { 'tybatis.sql_state': '57014' } }]);
    });
  },
  ['postgresql'],
);

test.each([
  ['select extract(year from d) from s.a join "B" on x is distinct from y for update', 'SELECT s.a "B"'],
  ['insert into a select replace(n, 1, 2) from b on conflict do update set n = 1', 'INSERT a SELECT b'],
  ['update a set n = (select 1 from b)', 'UPDATE a SELECT b'],
  ['{call p(1)}', 'CALL p'],
])('a span for %s is named %s', (sql, summary) => {
  expect(querySummary(new SqlText(sql, DIALECTS.postgresql.syntax)).summary).toBe(summary);
});
