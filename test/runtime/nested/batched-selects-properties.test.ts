import fc from 'fast-check';
import { expect, test } from 'vitest';
import { raw } from '../../../src/index.js';
import { onEachDatabase } from '../../support/databases.js';

const PARENTS = 12;
const INDEXES = [[], ['parent_id'], ['parent_id, name'], ['name', 'parent_id'], ['score, parent_id']];
const script = `create table $<t>parent (id int primary key);
  insert into $<t>parent values ${Array.from({ length: PARENTS }, (_, id) => `(${id})`).join()};
  ${INDEXES.map(
    (indexes, nth) =>
      `create table $<t>child${nth} (id int primary key, parent_id int, name varchar(9), score int, price decimal(6, 2));
       ${indexes.map((columns, at) => `create index $<t>i${nth}_${at} on $<t>child${nth} (${columns});`).join('')}`,
  ).join('')}`;

const child = fc.record({
  parent: fc.oneof(fc.nat(2), fc.nat(PARENTS), fc.constant(null)),
  name: fc.constantFrom("'a'", "'A'", "'a '", "'á'", "'b'", "'c'", "'d'", null),
  score: fc.option(fc.nat(5)),
});
const children = fc.uniqueArray(fc.tuple(fc.nat(999), child), { selector: ([id]) => id, maxLength: 80, size: 'max' });

const select = fc.record({
  list: fc.constantFrom(
    '*',
    'c.id',
    'name',
    'id, name',
    'score as id, price',
    'lower(name) as n, id',
    'max(score) as n',
  ),
  source: fc.constantFrom('', '', '', ' left join (select id as p from $<t>parent) p on p.p = c.score'),
  filter: fc.constantFrom('', '', ' and score > 1', " and name = 'a'", ' and (score = 1 or id > 99)', ' or score = 2'),
  order: fc.constantFrom('', '', '', 'c.id', 'name', 'score desc', 'name, c.id desc', '1', 'price', 'c.id limit 2'),
});

onEachDatabase('any nested select', ({ open, dialect }) => {
  test('gives the same objects in the same order, batched or not', { timeout: 120_000 }, async () => {
    const xml = `<resultMap id="r" type="x.Parent"><id property="id" column="id"/>
        <collection property="children" column="{id=id, nth=nth}" select="children"/></resultMap>
      <select id="parents" resultMap="r">select id, \${nth} as nth from $<t>parent order by id</select>
      <select id="children" resultType="map">\${@Selects@head(nth)} where parent_id = #{id} \${@Selects@tail(nth)}</select>`;
    const texts: [head: string, tail: string][] = [];
    const statics = { Selects: { head: (nth) => raw(texts[nth][0]), tail: (nth) => raw(texts[nth][1]) } };
    const { db, session, queries, connect, expand } = await open({ script, xml, statics });
    const unbatched = (await connect({ batchNestedSelects: false })).openSession({ autoCommit: true });
    let batched = 0;

    const scenario = [fc.nat(INDEXES.length - 1), children, fc.array(select, { minLength: 8, maxLength: 8 })] as const;
    const property = fc.asyncProperty(...scenario, async (nth, rows, selects) => {
      const table = expand(`$<t>child${nth}`);
      const values = rows.map(([id, { parent, name, score }]) => `(${id}, ${parent}, ${name}, ${score}, ${id % 7})`);
      await db.runScript(`delete from ${table};
        insert into ${table} values ${[...values, '(1000, 0, null, null, null)'].join()};
        update ${table} set price = price + 1 where id % 3 = 0;`);
      unbatched.clearCache();
      for (const { list, source, filter, order } of selects) {
        const isAggregate = list.startsWith('max');
        const orderBy = order === '' || (isAggregate && dialect === 'postgresql') ? '' : ` order by ${order}`;
        const parameter = {
          nth: texts.push([`select ${list} from ${table} c${expand(source)}`, filter + orderBy]) - 1,
        };
        const objects = await session.selectList('m.parents', parameter);
        expect(objects).toStrictEqual(await unbatched.selectList('m.parents', parameter));
        if (queries.splice(0).some((query) => query.sql.includes(' IN ('))) batched++;
      }
    });
    await fc.assert(property, { seed: 8, numRuns: Number(process.env.RUNS ?? 20), endOnFailure: true });
    expect(batched).toBeGreaterThan(texts.length / 3);
  });
});
