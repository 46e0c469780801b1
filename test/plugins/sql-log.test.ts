import { pino } from 'pino';
import { expect, test, vi } from 'vitest';
import { raw, sqlLog } from '../../src/index.js';
import { onEachDatabase } from '../support/databases.js';

onEachDatabase('sqlLog', ({ open }) => {
  async function logged(options = {}) {
    const lines = [];
    const logger = pino({ level: 'debug' }, { write: (line) => lines.push(JSON.parse(line)) });
    const { session, prefix, rows } = await open({
      script: 'create table $<t>a (name varchar(50) primary key)',
      showValuesInErrors: true,
      plugins: [sqlLog({ logger, ...options })],
      xml: `<insert id="add">insert into $<t>a\n   values (#{name})</insert>
        <select id="any" resultType="map">\${sql}</select>`,
    });
    return { lines, session, prefix, rows, add: (name: string) => session.insert('m.add', { name }) };
  }

  test('logs the time, the rows and the data source, and no value', async () => {
    const { lines, add, prefix } = await logged();
    await add('secret');
    await expect(add('secret')).rejects.toMatchObject({ code: 'UNIQUE_VIOLATION' });
    const sql = `insert into ${prefix}a values (?)`;
    expect(lines).toMatchObject([
      { level: 30, statementId: 'm.add', dataSource: 'primary', sql, rowCount: 1, durationMs: expect.any(Number) },
      { level: 50, code: 'UNIQUE_VIOLATION', sql },
    ]);
    expect(lines[0].msg).toBe(`m.add on primary, ${lines[0].durationMs} ms, 1 row: ${sql}`);
    expect(JSON.stringify(lines)).not.toContain('secret');
  });

  test('neither a value nor the SQL can start a line of its own', async () => {
    const { lines, add, session } = await logged({ showValues: true, level: 'debug' });
    await add('a\nINFO forged\u2028\u001b[2J');
    await session.selectList('m.any', { sql: raw(`select 'a\r\nb\u0085' as x`) });
    expect(lines[0]).toMatchObject({ level: 20, values: [String.raw`'a\nINFO forged\u2028\x1B[2J'`] });
    expect(lines[1].msg).toMatch(/1 row: select 'a b\\u0085' as x$/);
  });

  test('a slow statement is a warning, even where the others are left out', async () => {
    const quick = await logged({ level: 'none', slowMs: 3_600_000 });
    const slow = await logged({ level: 'none', slowMs: 0 });
    await Promise.all([quick.add('a'), slow.add('a')]);
    expect([quick.lines, slow.lines]).toMatchObject([[], [{ level: 40, slow: true }]]);
  });

  test('a logger that throws does not fail the statement', async () => {
    const warned = vi.spyOn(process, 'emitWarning').mockImplementation(() => undefined);
    const info = () => {
      throw new Error('disk full');
    };
    const { add } = await logged({ logger: { ...console, info } });
    expect(await add('a')).toBe(1);
    expect(warned).toHaveBeenCalledWith(expect.stringContaining('disk full'), 'TybatisWarning');
    warned.mockRestore();
  });
});

test('sqlLog refuses a logger that lacks a level', () => {
  expect(() => sqlLog({ logger: { info: () => undefined } as never })).toThrow(/logger must be an object with/);
});
