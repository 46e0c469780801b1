import { createPool } from 'mysql2/promise';
import { expect, it, onTestFinished } from 'vitest';
import { type FactoryOptions, raw } from '../../src/index.js';
import { mapperXml } from '../support/mappers.js';
import { bank } from './accounts.js';

const mappers = [mapperXml('<select id="run" resultType="string">${sql}</select>', 'any')];

it('gives whole values on a lenient latin1 server that ignores the handshake', async () => {
  const { factory, server } = await bank('mysql', {
    character_set_server: 'latin1',
    character_set_client_handshake: 0,
    sql_mode: 'ANSI_QUOTES',
  });
  await server.query(
    'create table word (text varchar(2)) charset utf8mb4',
    'set global sql_select_limit = 1, global sql_auto_is_null = 1',
  );
  const connect = async (options: FactoryOptions) => {
    const session = (await factory({ mappers, ...options })).db.openSession({ autoCommit: true });
    return (sql: string) => session.selectList('any.run', { sql: raw(sql) });
  };
  const pool = createPool(server.url);
  onTestFinished(() => pool.end());
  for (const options of [{ url: server.url }, { pool }]) {
    const run = await connect(options);
    expect(await run(`select concat("id", '😀', hex('é')) from account`)).toEqual(['1😀C3A9', '2😀C3A9']);
  }

  const jdbc = `jdbc:mariadb://127.0.0.1:${server.port}/test?user=app`;
  const overflow = async (url: string) => (await connect({ url }))(`insert into word values ('long')`);
  for (const url of [jdbc, `${server.url}?jdbcCompliantTruncation=true`])
    await expect(overflow(url)).rejects.toThrow(/too long/);
  for (const url of [server.url, `${jdbc}&jdbcCompliantTruncation=false`]) await overflow(url);

  const collationAt = async (url: string) => (await (await connect({ url }))('select @@collation_connection'))[0];
  expect(await collationAt(server.url)).toBe('utf8mb4_general_ci');
  expect(await collationAt(`${server.url}?charset=utf8mb4_bin`)).toBe('utf8mb4_bin');
  expect(await collationAt(`${server.url}?charset=gbk`)).toBe('gbk_chinese_ci');
  expect(await collationAt(`${jdbc}&connectionCollation=utf8mb4_uca1400_as_cs`)).toBe('utf8mb4_uca1400_as_cs');
  await server.query('alter database test collate utf8mb4_uca1400_ai_ci');
  expect(await collationAt(server.url)).toBe('utf8mb4_uca1400_ai_ci');
});
