import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, test, vi } from 'vitest';
import {
  BaseMapper,
  Page,
  Paged,
  PageHelper,
  PageInfo,
  Select,
  selectList,
  type SqlSession,
  startPage,
  TableField,
} from '../../../src/index.js';
import { onEachDatabase } from '../../support/databases.js';
import { SHOP } from './shop.js';

class Buyer {
  id!: number;
  name!: string;
  @TableField({ select: false }) city?: string;
}

class BuyerMapper extends BaseMapper(Buyer) {
  @Select('select id, name from $<t>buyer order by id')
  decorated = selectList<Buyer>();
}

const xml = `
  <select id="all" resultType="map">select id from $<t>buyer order by id</select>
  <select id="estimated" resultType="map">select id from $<t>buyer where id > #{least} order by id</select>
  <select id="estimated_COUNT">select 100 + #{least}</select>
  <resultMap id="withSales" type="map"><id property="id" column="id"/><collection property="sales" column="id" select="sales"/></resultMap>
  <select id="nested" resultMap="withSales">select id from $<t>buyer order by id</select>
  <select id="sales" resultType="map">select id from $<t>sale where buyer_id = #{id} order by id</select>
  <insert id="add">
    <selectKey keyProperty="id" order="BEFORE" resultType="int">select max(id) + 1 from $<t>sale</selectKey>
    insert into $<t>sale (id) values (#{id})
  </insert>`;
const ids = (list: readonly unknown[]) => list.map((row) => (row as Buyer).id);
const ALL = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11];

onEachDatabase('PageHelper', ({ open }) => {
  const shop = async (more = {}) => {
    const opened = await open({ script: SHOP, xml, ...more });
    return { ...opened, all: () => opened.session.selectList('m.all'), buyers: opened.db.getMapper(BuyerMapper) };
  };

  test("pages the next select of any kind, and gives Java's PageInfo", async () => {
    const { all, buyers, session } = await shop();
    class Controller {
      @Paged() async list() {
        PageHelper.startPage('2', '4', '').setReasonable(null);
        await nextTurn();
        return [new PageInfo(await all()), ids(await all())];
      }
    }
    expect(JSON.stringify(await new Controller().list())).toBe(
      '[{"total":11,"list":[{"id":5},{"id":6},{"id":7},{"id":8}],"pageNum":2,"pageSize":4,"size":4,"startRow":5,"endRow":8,"pages":3,' +
        '"prePage":1,"nextPage":3,"isFirstPage":false,"isLastPage":false,"hasPreviousPage":true,"hasNextPage":true,"navigatePages":8,' +
        `"navigatepageNums":[1,2,3],"navigateFirstPage":1,"navigateLastPage":3},${JSON.stringify(ALL)}]`,
    );
    const selects = [
      () => buyers.decorated(),
      () => buyers.selectList(),
      () => buyers.selectMaps(),
      () => buyers.selectByIds(ALL),
    ];
    for (const select of [...selects, () => buyers.selectByMap({})]) {
      const info = await PageHelper.run(
        async () => (startPage(2, 2, 'id desc'), new PageInfo<unknown>(await select())),
      );
      expect([info.total, ids(info.list)]).toEqual([11, [9, 8]]);
    }
    const estimated = await startPage(1, 2).doSelectPageInfo(
      () => void session.selectList('m.estimated', { least: 3 }),
    );
    expect(estimated.convert((row) => (row as Buyer).id)).toMatchObject({ total: 103, list: [4, 5], pages: 52 });
    expect(await PageHelper.count(all)).toBe(11);
    const sorted = await PageHelper.run(() => (PageHelper.orderBy(' creditLimit DESC,\nid desc '), all()));
    expect([new PageInfo(sorted).total, ids(sorted).slice(0, 3)]).toEqual([11, [11, 4, 8]]);
  });

  test('takes odd numbers as Java does', async () => {
    const { all, connect } = await shop();
    const cases = [
      [() => startPage(9, 4), [], 9, 11, 3],
      [() => startPage(0, 4), [], 0, 11, 3],
      [() => startPage(9, 4).reasonable(true), [9, 10, 11], 3, 11, 3],
      [() => startPage(-1, 2, true, true), [1, 2], 1, 11, 6],
      [() => startPage(1, 0), [], 1, 11, 0],
      [() => startPage(1, 0).pageSizeZero(true), ALL, 1, 11, 0],
      [() => startPage(1, 2 ** 31 - 1), ALL, 1, 11, 0],
      [() => startPage(2, 2, false), [3, 4], 2, -1, 1],
      [() => startPage({ pageNum: '2', pageSize: '2', orderBy: 'id desc' }), [9, 8], 2, 11, 6],
      [() => PageHelper.offsetPage(3, 2), [4, 5], 3, 11, 6],
    ] as const;
    for (const [start, ...expected] of cases) {
      const list = await start().doSelectPage(all);
      expect([ids(list), list.pageNum, list.total, list.pages]).toEqual(expected);
    }
    const db = await connect({ reasonable: true, pageSizeZero: true, maxLimit: 5, supportMethodsArguments: true });
    const session = db.openSession({ autoCommit: true });
    const page = async (params: object) => ids(await session.selectList('m.all', params));
    expect(await page({ pageNum: 7, pageSize: 99 })).toEqual([11]);
    expect(await page({ pageNum: 7, pageSize: 5, reasonable: false })).toEqual([]);
    expect(await page({ pageNum: 1, pageSize: 0 })).toEqual([1, 2, 3, 4, 5]);
    expect(await page({ pageNum: 1 })).toEqual(ALL);
  });

  test('gives a page to one select of its own block, and to no other', async () => {
    const lengths: number[] = [];
    const rewrite = async (_: unknown, { statement }: { statement: { id: string } }) => {
      if (statement.id !== 'm.all') lengths.push((await other.selectList('m.all')).length);
    };
    const { all, session, connect } = await shop({ plugins: [{ name: 'asks', rewrite }] });
    const other: SqlSession = (await connect({ plugins: [] })).openSession({ autoCommit: true });
    const page = await startPage(2, 1).doSelectPage(async () => {
      await session.insert('m.add', {});
      await session.selectList('m.nested');
    });
    expect(page).toEqual([{ id: 2, sales: [1, 8, 10, 17].map((id) => ({ id })) }]);
    expect(new Set(lengths)).toEqual(new Set([11]));

    const request = (number: number) =>
      PageHelper.run(async () => (startPage(number, 1), await nextTurn(), ids(await all())));
    expect(await Promise.all([request(3), all().then(ids), request(7)])).toEqual([[3], ALL, [7]]);
    const twice = await PageHelper.run(() => (startPage(1, 1), Promise.all([all(), all()])));
    expect(twice.map(ids)).toEqual([[1], ALL]);
    expect((await startPage(1, 1).doSelectPageInfo(() => {})).total).toBe(0);
    let late: Promise<unknown[]> | undefined;
    const failing = PageHelper.run(() => {
      startPage(1, 1);
      late = nextTurn().then(all);
      throw new Error('early');
    });
    await expect(failing).rejects.toThrow('early');
    expect([ids(await late!), ids(await all())]).toEqual([ALL, ALL]);
    expect(ids(await PageHelper.run(() => (startPage(1, 1), PageHelper.clearPage(), all())))).toEqual(ALL);
  });

  test('refuses what it cannot honour', async () => {
    const { all, buyers } = await shop();
    await expect((async () => (await nextTurn(), startPage(1, 1), all()))()).rejects.toThrow('outside any block');
    await expect(PageHelper.run(() => [startPage(1, 1), startPage(2, 1)])).rejects.toThrow('already waits');
    await expect(startPage(1, 1).doSelectPage(() => buyers.selectPage(new Page()))).rejects.toThrow(
      'a page of its own',
    );
    await expect(startPage(1, 1).doCount(() => buyers.selectCursor())).rejects.toThrow('cannot page a cursor');
    await expect(startPage(1, 1, 'city').doSelectPage(() => buyers.selectList())).rejects.toThrow('select: false');
    for (const text of ['id; select 1', 'id desc, (select 1)', 'id,', 'id desc desc', 'id -- x'])
      expect(() => startPage(1, 1, text)).toThrow('does not name a column');
    expect(() => startPage('x', 1)).toThrow('pageNum of a page must be a whole number');
  });
});

test('a page that was started outside any block, and that nothing took, is reported', async () => {
  const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
  startPage(1, 1);
  await nextTurn();
  expect(warn.mock.calls).toEqual([[expect.stringContaining('outside any block'), 'TybatisWarning']]);
  warn.mockRestore();
});

test('a plain list is a single page', () => {
  expect(PageInfo.of(['a', 'b'])).toMatchObject({
    total: 2,
    pageNum: 1,
    pageSize: 2,
    startRow: 0,
    endRow: 1,
    pages: 1,
  });
  expect(PageInfo.emptyPageInfo()).toMatchObject({ pages: 0, isLastPage: true, navigatepageNums: [] });
});
