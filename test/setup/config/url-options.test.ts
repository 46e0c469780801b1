import { expect, onTestFinished, test } from 'vitest';
import { createSqlSessionFactory, type FactoryOptions } from '../../../src/index.js';
import { resolveOptions } from '../../../src/setup/config/resolve-options.js';
import { failureOf, mapperXml } from '../../support/mappers.js';

const SHOP = 'jdbc:mysql://127.0.0.1:1/shop';
const EAST = `${SHOP}?serverTimezone=GMT%2B8`;

function listening() {
  const warnings: string[] = [];
  const ignore = () => undefined;
  const warn = (_facts: object, message: string) => void warnings.push(message);
  return { warnings, logger: { debug: ignore, info: ignore, warn, error: ignore } };
}

test.each<[FactoryOptions, object, string[]]>([
  [{ url: `${EAST}&tinyInt1isBit=false` }, { timeZone: 'GMT+8', tinyInt1isBit: false }, []],
  [{ url: EAST, timeZone: '+08:00' }, { timeZone: '+08:00' }, []],
  [{ url: EAST, timeZone: 'UTC' }, { timeZone: 'UTC' }, ['The option timeZone wins']],
  [{ url: `${SHOP}?connectionTimeZone=SERVER`, timeZone: 'UTC' }, { timeZone: 'UTC' }, ['The option timeZone wins']],
  [{ url: `${SHOP}?tinyInt1isBit=no`, tinyInt1isBit: true }, { tinyInt1isBit: true }, ['tinyInt1isBit wins']],
  [{ url: 'mysql://127.0.0.1:1/shop?timezone=+08:00', timeZone: 'GMT+8' }, { timeZone: 'GMT+8' }, []],
  [{ url: 'mysql://127.0.0.1:1/shop?timezone=+08:00', timeZone: 'UTC' }, { timeZone: 'UTC' }, ['timeZone wins']],
  [{ url: 'postgres://127.0.0.1:1/shop?options=-c+TimeZone%3DAsia/Tokyo' }, {}, ['timeZone wins']],
])('an option wins over the URL, and never silently: %j', async (given, expected, warned) => {
  const { warnings, logger } = listening();
  expect((await resolveOptions({ ...given, logger })).options).toMatchObject(expected);
  expect(warnings).toEqual(warned.map((text) => expect.stringContaining(text)));
});

test("the server's zone is not guessed", async () => {
  const error = await failureOf(resolveOptions({ url: `${SHOP}?serverTimezone=SERVER` }));
  expect(error.message).toContain("name the server's zone");
});

test("a data source's URL must agree with the factory", async () => {
  const error = await failureOf(createSqlSessionFactory({ url: SHOP, dataSources: { east: EAST } }));
  expect(error.message).toContain('The data source east has a JDBC URL with another timeZone');
  const { warnings, logger } = listening();
  const db = await createSqlSessionFactory({ url: EAST, logger, dataSources: { east: `${EAST}&socketTimeout=9` } });
  await db.close();
  expect(warnings).toEqual([expect.stringContaining('"socketTimeout" has no effect')]);
});

test('a JDBC URL opens a database as url', async () => {
  const mappers = mapperXml('<select id="s" resultType="int">select 4</select>');
  const db = await createSqlSessionFactory({ url: 'jdbc:sqlite::memory:', mappers });
  onTestFinished(() => db.close());
  expect(await db.openSession({ autoCommit: true }).selectOne('m.s')).toBe(4);
});
