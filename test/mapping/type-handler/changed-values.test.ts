import { expect, test } from 'vitest';
import { BaseMapper, decorate, type FactoryOptions, IdType, TableField, TableId } from '../../../src/index.js';
import { decodeEntry, encodeEntry } from '../../../src/runtime/cache/entry-format.js';
import { geometryBytes } from '../../../src/mapping/type-handler/geometry.js';
import { keepForm } from '../../../src/support/stored-form.js';
import { onEachDatabase } from '../../support/databases.js';
import { failureOf } from '../../support/mappers.js';

type Open = Parameters<Parameters<typeof onEachDatabase>[1]>[0]['open'];

const LONG = '1812345678901234567';

/** A table with one row, whose column `v` has that type and that SQL for its value. */
async function oneRow(
  open: Open,
  type: string,
  value: string,
  options: FactoryOptions & { xml?: string } = {},
  field = {},
) {
  class Cell {
    id!: number;
    v!: unknown;
  }
  decorate(Cell, [], { id: TableId({ type: IdType.INPUT }), v: TableField(field) });
  const script = `create table $<t>cell (id int primary key, v ${type}, note text); insert into $<t>cell values (1, ${value}, null)`;
  const { db, session, rows } = await open({ script, ...options });
  const mapper = db.getMapper(BaseMapper(Cell));
  const stored = async (sql: string) => (await rows(`select ${sql} as v from $<t>cell`))[0]!['v'];
  return { cell: (await mapper.selectById(1))!, mapper, session, stored };
}

onEachDatabase('a value that was read', ({ open, dialect }) => {
  const text = dialect === 'mysql' ? 'cast(v as char)' : 'cast(v as text)';

  test.each([
    ['auto', LONG],
    ['bigint', BigInt(LONG)],
  ] as const)('keeps a long integer in JSON through changes and copies, with bigint: %s', async (bigint, ref) => {
    const { cell, mapper, stored } = await oneRow(open, '$<json>', `'{"n": 1, "ref": ${LONG}}'`, { bigint });
    expect(cell.v).toStrictEqual({ n: 1, ref });
    cell.v.n = 2;
    await mapper.updateById({ id: cell.id, v: cell.v });
    expect(await stored(`replace(${text}, ' ', '')`)).toBe(`{"n":2,"ref":${LONG}}`);
    cell.v = { ...cell.v, n: 3 };
    await mapper.updateById(Object.freeze(cell));
    expect(await stored(`replace(${text}, ' ', '')`)).toBe(`{"n":3,"ref":${LONG}}`);
  });

  test('from a JSON string is JSON for a JSON column, and text for any other', async () => {
    const value = { sqlite: '#{c.v}', mysql: '#{c.v}', postgresql: '#{c.v}::jsonb' }[dialect];
    const xml = `<update id="u">update $<t>cell set v = ${value}, note = #{c.v}</update>`;
    const { cell, mapper, session, stored } = await oneRow(open, '$<json>', `'"7"'`, { xml });
    await session.update('m.u', { c: cell });
    expect([await stored(text), await stored('note')]).toEqual(['"7"', '7']);
    cell.v = '[8]';
    await mapper.updateById(cell);
    expect(await stored(text)).toBe('[8]');
  });

  test('as a number leaves the digits of its DECIMAL', async () => {
    const digits = '1234567890123456789';
    const { cell, mapper, stored } = await oneRow(open, 'decimal(19, 0)', digits, {}, { javaType: 'double' });
    await mapper.updateById(cell);
    expect([cell.v, await stored('v')]).toEqual([Number(digits), digits]);
  });

  test('finds its row as a key', async () => {
    const keys = {
      sqlite: [
        ['blob', "x'00ff'"],
        ['real', '0.1'],
      ],
      mysql: [
        ['float', '1.1'],
        ['bit(9)', '257'],
        ['binary(3)', "x'3100'"],
        [`enum('2', '1')`, "'1'"],
        ['bigint unsigned', '18446744073709551614'],
      ],
      postgresql: [
        ['real', '1.1'],
        ['float8', "'NaN'"],
        ['bytea', "'a'"],
        ['char(3)', "'a'"],
        ['int4range', "'[1,2)'"],
      ],
    }[dialect];
    const script = keys.map(
      ([type, value], at) =>
        `create table $<t>k${at} (id ${type} primary key); insert into $<t>k${at} values (${value});`,
    );
    const { db } = await open({ script: script.join('\n') });
    for (const [at, [type]] of keys.entries()) {
      const Keyed = Object.defineProperty(
        class {
          id!: string;
        },
        'name',
        { value: `K${at}` },
      );
      decorate(Keyed, [], { id: TableId({ type: IdType.INPUT }) });
      const mapper = db.getMapper(BaseMapper(Keyed));
      const [row] = await mapper.selectList();
      expect([type, await mapper.selectById(row!.id), await mapper.selectByIds([row!.id, row!.id])]).toEqual([
        type,
        row,
        [row],
      ]);
    }
  });
});

onEachDatabase(
  'a geometry',
  ({ open }) => {
    const wkt = 'concat(ST_SRID(v), ST_AsText(v))';

    test('that is edited keeps its type and its SRID, also from the cache', async () => {
      const { mapper, session, stored } = await oneRow(open, 'geometry', "ST_GeomFromText('MULTIPOINT(1 2)', 3857)", {
        xml: '<cache/><select id="s" resultType="map">select id, v from $<t>cell</select>',
      });
      await session.selectOne('m.s');
      const cell = (await session.selectOne<{ id: number; v: unknown[] }>('m.s'))!;
      expect(cell.v).toStrictEqual([{ x: 1, y: 2 }]);
      cell.v.push({ x: 3, y: 4 });
      await mapper.updateById(cell);
      expect(await stored(wkt)).toMatch(/^3857MULTIPOINT\(\(?1 2\)?,\(?3 4\)+$/);
      cell.v.push([]);
      expect((await failureOf(mapper.updateById(cell))).message).toMatch(/no longer has the shape/);
    });

    test('that has lost its SRID is refused by name', async () => {
      const { cell, mapper } = await oneRow(open, 'point', 'point(1, 2)');
      const error = await failureOf(mapper.updateById(structuredClone(cell)));
      expect([error.code, error.message]).toEqual(['INVALID_PARAMETER', expect.stringContaining('"v" is a point')]);
    });

    test('is JSON for a JSON column', async () => {
      const xml = '<update id="u">update $<t>cell set note = #{v}</update>';
      const { cell, session, stored } = await oneRow(open, 'point', 'point(1, 2)', { xml });
      await session.update('m.u', cell);
      expect(await stored('note')).toBe('{"x":1,"y":2}');
    });
  },
  ['mysql'],
);

test("a cache entry keeps a geometry's bytes", () => {
  const bytes = Buffer.from('e61000000101000000000000000000f03f0000000000000040', 'hex');
  const resultSets = [{ columns: [], rows: [[keepForm({ x: 1, y: 2 }, bytes)]] }];
  const entry = decodeEntry(encodeEntry({ epoch: 'e', time: 1, tags: [], resultSets }, undefined))!;
  expect(geometryBytes(entry.resultSets[0]!.rows[0]![0] as object)).toEqual(bytes);
});

onEachDatabase(
  'a generated key',
  ({ open }) => {
    test('beyond 2^63 is exact', async () => {
      class Big {
        id?: string;
        n?: number;
      }
      decorate(Big, [], { id: TableId({ type: IdType.AUTO }) });
      const { db } = await open({
        script:
          'create table $<t>big (id bigint unsigned auto_increment primary key, n int) auto_increment = 18446744073709551001',
      });
      const mapper = db.getMapper(BaseMapper(Big));
      const list: Big[] = [{ n: 1 }, { n: 2 }, { n: 3 }];
      await mapper.insert(list[0]!);
      await mapper.insert(list.slice(1));
      expect(list.map(({ id }) => id)).toEqual([1, 2, 3].map((last) => `1844674407370955100${last}`));
      expect(await mapper.selectById(list[1]!.id!)).toEqual(list[1]);
    });
  },
  ['mysql'],
);

onEachDatabase(
  'text forms',
  ({ open }) => {
    test.each<[string, string, unknown, string]>([
      ['int[]', '[0:1]={1,2}', 3, '[0:2]={1,2,3}'],
      ['float8[]', '{NaN,-0}', -Infinity, '{NaN,-0,-Infinity}'],
      ['float8[]', '{1}', NaN, '{1,NaN}'],
      ['jsonb[]', '{"null",NULL}', 'a', String.raw`{"null",NULL,"\"a\""}`],
      ['box[]', '{(1,1),(0,0)}', '(2,2),(1,1)', '{(1,1),(0,0);(2,2),(1,1)}'],
    ])('the %s %s takes another item', async (type, before, item, after) => {
      const { cell, mapper, stored } = await oneRow(open, type, `'${before}'`, {}, { jdbcType: 'ARRAY' });
      cell.v.push(item);
      await mapper.updateById(cell);
      expect(await stored('v::text')).toBe(after);
    });

    test('bytes are read whatever bytea_output is', async () => {
      const bytes = Buffer.from([92, 120, 0, 39, 255, 49, 92]);
      const { db } = await open({
        xml: `<update id="set">set local bytea_output = escape</update>
          <select id="get" resultType="map">select #{bytes}::bytea as one, array[#{bytes}::bytea] as many</select>`,
      });
      const session = db.openSession();
      await session.update('m.set');
      const row = await session.selectOne('m.get', { bytes }).finally(() => session.close());
      expect(row).toEqual({ one: bytes, many: [bytes] });
    });
  },
  ['postgresql'],
);
