import { expect, test } from 'vitest';
import { BaseMapper, IdType, Mapper, QueryWrapper, TableField, TableId, Version } from '../../../src/index.js';
import { onEachDatabase } from '../../support/databases.js';
import { failureOf } from '../../support/mappers.js';

class Doc {
  @TableId({ type: IdType.INPUT }) id!: number;
  title!: string;
  @Version() version!: number | string | Date;
}
@Mapper('m')
class DocMapper extends BaseMapper(Doc) {}

const docsWith = (type: string, first: string) => `
  create table $<t>doc (id int primary key, title varchar(9) unique, version ${type});
  insert into $<t>doc values (1, 'a', ${first}), (2, 'b', ${first}), (3, 'c', ${first});`;
const NUMBERED = docsWith('int', '0');

onEachDatabase('@Version', ({ open, dialect }) => {
  const precise = dialect === 'mysql' ? 'datetime(6)' : '$<timestamp>';
  const whole = { mysql: 'datetime', postgresql: 'timestamp(0)', sqlite: 'datetime' }[dialect];
  const KINDS = [
    ['a number', NUMBERED],
    ['a number beyond 2^53', docsWith('bigint', '9007199254740993')],
    ['whole seconds', docsWith(whole, "'2020-01-02 03:04:05'")],
    ['microseconds', docsWith(precise, "'2020-01-02 03:04:05.123789'")],
    ['a time that the database made', docsWith(precise, 'current_timestamp')],
    ['a time in ISO form', docsWith(precise, "'2020-01-02T03:04:05.5'")],
  ];

  test.each(KINDS)('%s lets the first of two copies win, again and again', async (_, script) => {
    const docs = (await open({ script })).db.getMapper(DocMapper);
    const mine = (await docs.selectById(1))!;
    for (const title of ['x', 'y', 'z']) {
      const stale = { id: 1, title: 'stale', version: mine.version };
      const before = { ...stale };
      expect(await docs.updateById(Object.assign(mine, { title }))).toBe(1);
      expect(await docs.updateById(stale)).toBe(0);
      expect([stale, await docs.selectById(1)]).toEqual([before, mine]);
    }
  });

  test.each(KINDS)('%s in a batch moves only for the objects that matched', async (_, script) => {
    const docs = (await open({ script })).db.getMapper(DocMapper);
    const all = () => docs.selectList(new QueryWrapper(Doc).orderByAsc('id'));
    const [copies, before] = [await all(), await all()];
    await docs.updateById({ id: 2, title: 'other', version: copies[1]!.version });
    for (const copy of copies) copy.title += '!';
    expect(await docs.updateById(copies)).toBe(2);
    expect(await all()).toEqual([copies[0], expect.objectContaining({ title: 'other' }), copies[2]]);
    expect(copies[0]!.version).not.toEqual(before[0]!.version);
    expect(copies[1]!.version).toEqual(before[1]!.version);
  });

  test.each(KINDS)('%s moves in an upsert, also if the object has none', async (_, script) => {
    const docs = (await open({ script })).db.getMapper(DocMapper);
    const stale = (await docs.selectById(1))!;
    const doc = { id: 1, title: 'new' };
    await docs.upsert(doc);
    expect(await docs.selectById(1)).toEqual(doc);
    expect(await docs.updateById(stale)).toBe(0);
  });

  test('one of many concurrent writers wins', async () => {
    const docs = (await open({ script: NUMBERED })).db.getMapper(DocMapper);
    const single = ['p', 'q', 'r'].map((title) => docs.updateById({ id: 1, title, version: 0 }));
    const batches = ['p', 'q', 'r'].map((title) =>
      docs.updateById([2, 3].map((id) => ({ id, title: title + id, version: 0 }))),
    );
    const sorted = async (counts: Promise<number>[]) => (await Promise.all(counts)).toSorted((a, b) => a - b);
    expect([await sorted(single), await sorted(batches)]).toEqual([
      [0, 0, 1],
      [0, 0, 2],
    ]);
  });

  test('an update by wrapper checks the version of its object', async () => {
    const docs = (await open({ script: NUMBERED })).db.getMapper(DocMapper);
    const wrapper = new QueryWrapper(Doc).eq('id', 1).or().eq('id', 9);
    const doc = { title: 'x', version: 0 };
    expect(await docs.update({ title: 'x', version: 5 }, wrapper)).toBe(0);
    expect([await docs.update(doc, wrapper), await docs.update(doc, wrapper), doc.version]).toEqual([1, 1, 2]);
  });

  test('an object with no version is written without the check', async () => {
    const docs = (await open({ script: NUMBERED })).db.getMapper(DocMapper);
    expect(
      await docs.updateById([
        { id: 1, title: 'x' },
        { id: 2, title: 'y', version: 0 },
      ]),
    ).toBe(2);
    expect(await docs.selectById(1)).toEqual({ id: 1, title: 'x', version: 0 });
  });

  test('one object twice in a batch moves twice', async () => {
    const docs = (await open({ script: NUMBERED })).db.getMapper(DocMapper);
    const doc = { id: 1, title: 'x', version: 0 };
    expect([await docs.updateById([doc, doc]), doc.version]).toEqual([2, 2]);
  });

  test('a batch that fails takes every version back', async () => {
    const docs = (await open({ script: NUMBERED })).db.getMapper(DocMapper);
    const given = [1, 2].map((id) => ({ id, title: 'same', version: 0 }));
    expect((await failureOf(docs.updateById(given, 1))).code).toBe('UNIQUE_VIOLATION');
    expect([given.map(({ version }) => version), await docs.selectCount({ version: 0 })]).toEqual([[0, 0], 3]);
  });

  test('a session that calls updateById by its id gets the check too', async () => {
    const { session } = await open({ script: NUMBERED, mappers: [DocMapper] });
    const doc = { id: 1, title: 'x', version: 0 };
    expect([await session.update('m.updateById', doc), await session.update('m.updateById', doc)]).toEqual([1, 0]);
  });

  test('a timestamp can be both the version and a filled field', async () => {
    class Doc {
      id!: number;
      title!: string;
      @Version() @TableField({ fill: 'UPDATE' }) version?: Date;
    }
    const filled = new Date('2021-01-01T00:00:00Z');
    const script = docsWith('$<timestamp>', "'2020-01-02 03:04:05'");
    const { db } = await open({ script, metaObjectHandler: { updateFill: () => ({ version: filled }) } });
    const docs = db.getMapper(BaseMapper(Doc));
    const doc = (await docs.selectById(1))!;
    expect([await docs.updateById(doc), await docs.updateById([doc, { id: 2, title: 'x' }])]).toEqual([1, 2]);
    expect([await docs.selectById(1), (await docs.selectById(2))?.version]).toEqual([doc, filled]);
  });

  test('a version of another type is refused', async () => {
    const docs = (await open({ script: NUMBERED })).db.getMapper(DocMapper);
    const error = await failureOf(docs.updateById({ id: 1, version: 'one' }));
    expect(error.message).toBe('The version of Doc must be a whole number or a Date, not a string.');
  });
});
