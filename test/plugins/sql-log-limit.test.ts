import { expect, test, vi } from 'vitest';
import { sqlLog } from '../../src/index.js';
import { onEachDatabase } from '../support/databases.js';
import { OTHER_DRIVER } from '../support/other-driver.js';

const SLOW = {
  // A SLEEP that is alone takes a cancel for its end, and its statement succeeds.
  mysql: '(select min(sleep(#{s} * n)) from (select 1 as n union all select 1 union all select 1) t)',
  postgresql: '(select 0 from pg_sleep(#{s}))',
  sqlite: '(with recursive c(n) as (select 1 union all select n + 1 from c where 300000 > n) select min(n) - 1 from c)',
};

onEachDatabase("sqlLog's maxTime", ({ open, dialect }) => {
  const canStop = dialect !== 'sqlite' && OTHER_DRIVER !== 'pglite';
  async function limited(options) {
    const error = vi.fn();
    const opened = await open({
      script: 'create table $<t>a (n int)',
      plugins: [sqlLog({ logger: { ...console, error }, level: 'none', ...options })],
      xml: `<select id="read" resultType="int" timeout="60">select ${SLOW[dialect]}</select>
        <insert id="write">insert into $<t>a select ${SLOW[dialect]}</insert>
        <select id="all" resultType="int">select n from $<t>a</select>`,
    });
    return { ...opened, errors: () => error.mock.calls.map(([facts]) => facts) };
  }

  test('fails a slow read, and a write is committed just if it is reported as done', async () => {
    const { session, errors, connect } = await limited({ maxTime: 5 });
    const s = canStop ? 30 : 0.05;
    await expect(session.selectOne('m.read', { s })).rejects.toMatchObject({ code: 'TIMEOUT' });
    const outcome = await session.insert('m.write', { s }).catch(({ code }) => code);
    expect(outcome).toBe(canStop ? 'TIMEOUT' : 1);
    expect(errors()).toMatchObject([
      { code: 'TIMEOUT' },
      canStop ? { code: 'TIMEOUT' } : { overdue: true, rowCount: 1 },
    ]);
    const other = await connect({ plugins: [] });
    expect(await other.openSession({ autoCommit: true }).selectList('m.all')).toHaveLength(canStop ? 0 : 1);
  });

  test('with writeInLog, tells of a statement while it runs, and lets it end', async () => {
    const { session, errors } = await limited({ maxTime: 1, writeInLog: true });
    expect(await session.selectOne('m.read', { s: 0.05 })).toBe(0);
    expect(errors().at(-1)).toMatchObject({ overdue: true, rowCount: 1 });
    // No timer fires while an embedded database is at work.
    expect(errors()[0]).toMatchObject(canStop ? { running: true } : { overdue: true });
  });
});

test('sqlLog refuses a limit that is no time, and writeInLog without one', () => {
  expect(() => sqlLog({ maxTime: -1 })).toThrow('maxTime must be a number of milliseconds');
  expect(() => sqlLog({ writeInLog: true })).toThrow('writeInLog needs maxTime');
});
