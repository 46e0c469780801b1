import { expect, test } from 'vitest';
import { errorWrapper } from '../../src/dialect/driver/driver-errors.js';
import { Query } from '../../src/dialect/driver/query.js';
import { postgresDialect } from '../../src/dialect.js';
import { SqlText } from '../../src/sql/sql-text.js';
import { onEachDatabase } from '../support/databases.js';
import { failureOf } from '../support/mappers.js';
import { expectNoValues, quotingFailures } from '../support/quoting-failures.js';

/** One for each translation that both servers have. */
const LOCALES = (
  'en_US cs_CZ da_DK de_DE el_GR es_ES et_EE fr_FR hu_HU it_IT ja_JP ko_KR nb_NO nl_NL pl_PL pt_PT ro_RO ru_RU ' +
  'sk_SK sr_RS sv_SE uk_UA zh_CN'
).split(' ');

onEachDatabase(
  'values in errors',
  ({ open }) => {
    test('are hidden in every language', async () => {
      const { script, xml, fill, check } = quotingFailures('mysql');
      const speak = '<update id="speak">set lc_messages = #{locale}</update>';
      const { db, session, prefix } = await open({ script, xml: xml + speak });
      await fill(session);
      await using foreign = db.openSession();
      const firsts = new Set<string>();
      for (const locale of LOCALES)
        firsts.add((await check(foreign, prefix, () => foreign.update('m.speak', { locale })))[0]!);
      expect(firsts.size).toBeGreaterThan(15);
      expect([...firsts][0]).toMatch(/^Duplicate entry '\(hidden\)' for key '[\w.]+name_key'$/);
    });

    test('are hidden when they reached a procedure as INOUT', async () => {
      const { session } = await open({
        script: `create procedure $<t>p(inout v text) signal sqlstate '45000' set message_text = v`,
        xml: '<update id="p" statementType="CALLABLE">{call $<t>p(#{v,mode=INOUT,jdbcType=VARCHAR})}</update>',
      });
      const error = await failureOf(session.update('m.p', { v: 'zq-zq' }));
      expect(error.cause).toMatchObject({ sqlState: '45000', sqlMessage: '(hidden)' });
      expectNoValues(error);
    });
  },
  ['mysql'],
);

onEachDatabase(
  'values in errors',
  ({ open }) => {
    test('are hidden in every field', async () => {
      const { script, xml, fill, check } = quotingFailures('postgresql');
      const { db, session, prefix } = await open({ script, xml });
      await fill(session);
      await using other = db.openSession();
      expect(await check(other, prefix, async () => undefined)).toContain('No (1,"(hidden)")');
    });

    test('are hidden when a deferred constraint fails the commit', async () => {
      const { db, prefix } = await open({
        script: 'create table $<t>item (name text constraint $<t>late unique deferrable initially deferred)',
        xml: '<insert id="add">insert into $<t>item values (#{name}), (#{name})</insert>',
      });
      await using session = db.openSession();
      await session.insert('m.add', { name: 'zq' });
      const error = await failureOf(session.commit());
      expect(error).toMatchObject({
        constraint: `${prefix}late`,
        cause: { detail: 'Key (name)=((hidden)) already exists.' },
      });
      expectNoValues(error);
    });
  },
  ['postgresql'],
);

onEachDatabase(
  'values in errors',
  ({ open }) => {
    test.each([
      [`select json_extract('{}', #{v})`, 'zq'],
      ['select * from words where words match #{v}', 'NEAR(a b, zq)'],
      ['select * from words where words match #{v}', 'a-zq'],
      ['select * from words(#{v})', '*zq a'],
      [`select * from words('a') where rank match #{v} order by rank`, 'zq(1)'],
      [`select json_extract('{}', upper(#{v}))`, "zq'zq"],
    ])('are hidden in %s', async (sql, v) => {
      const script = 'create virtual table words using fts5(text)';
      const { session } = await open({ script, xml: `<select id="s">${sql}</select>` });
      const error = await failureOf(session.selectList('m.s', { v }));
      expect(error.message).toContain('(hidden)');
      expectNoValues(error);
    });
  },
  ['sqlite'],
);

test('a dialect that does not say where its errors quote data gets the safe side', () => {
  const wrap = errorWrapper({ ...postgresDialect, diagnose: () => ({ code: 'QUERY_FAILED' }) }, false);
  const query = new Query(new SqlText('select nope', postgresDialect.syntax), ['a']);
  expectNoValues(wrap(Object.assign(new Error('bad: "zq"'), { detail: 'Row (zq)' }), query));
  expect(wrap(new Error('no column "nope"'), query).message).toContain('no column "nope"');
});
