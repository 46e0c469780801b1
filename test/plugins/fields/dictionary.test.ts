import { expect, test } from 'vitest';
import {
  BaseMapper,
  FieldDict,
  fieldDictionary,
  IdType,
  Mapper,
  Page,
  QueryWrapper,
  TableField,
  TableId,
} from '../../../src/index.js';
import { onEachDatabase } from '../../support/databases.js';

class Ticket {
  @TableId({ type: IdType.AUTO }) id!: number;
  parentId!: number | null;
  @FieldDict('status') status!: number | null;
  statusText?: string | null;
  @FieldDict('label', { target: 'labelNames' }) @TableField({ jdbcType: 'JSON' }) labels!: string[] | null;
  labelNames?: string[];
  @TableField({ exist: false }) parent?: Ticket;
}

@Mapper('m')
class TicketMapper extends BaseMapper(Ticket) {}

const script = `
  create table $<t>ticket (id $<serial>, parent_id int, status int, labels $<json>);
  insert into $<t>ticket (parent_id, status, labels)
  values (2, 1, '["bug", "constructor"]'), (1, 2, null), (null, 1, null), (null, 9, null), (null, null, null)`;
const xml = `
  <resultMap id="family" type="Ticket" autoMapping="true">
    <association property="parent" column="parent_id" select="family"/>
  </resultMap>
  <select id="family" resultMap="family">select * from $<t>ticket where id = #{id}</select>
  <resultMap id="lazy" type="Ticket" autoMapping="true">
    <association property="parent" column="parent_id" select="selectById" fetchType="lazy"/>
  </resultMap>
  <select id="lazy" resultMap="lazy">select * from $<t>ticket where id = 1</select>`;

onEachDatabase('@FieldDict', ({ open }) => {
  const captions = {
    status: new Map([
      [1, 'Open'],
      [2, 'Done'],
    ]),
    label: { bug: 'Bug' },
  };
  async function desk(answer: (tickets: TicketMapper) => unknown = async () => captions) {
    const asked: unknown[] = [];
    const provider = (codes) => (asked.push(codes), answer(tickets) as never);
    const opened = await open({
      script,
      xml,
      mappers: [TicketMapper],
      plugins: [fieldDictionary({ provider })],
      defaultFetchSize: 2,
    });
    const tickets = opened.db.getMapper(TicketMapper);
    return { ...opened, tickets, asked };
  }
  const inOrder = () => new QueryWrapper(Ticket).orderByAsc('id');

  test('fills a whole result from one lookup, with null for a code that has no caption', async () => {
    const { tickets, asked } = await desk();
    const { records } = await tickets.selectPage(new Page(1, 10), inOrder());
    expect(records.map(({ statusText }) => statusText)).toEqual(['Open', 'Done', 'Open', null, null]);
    expect(records[0]!.labelNames).toEqual(['Bug', null]);
    expect(asked).toEqual([{ status: [1, 2, 9], label: ['bug', 'constructor'] }]);
  });

  test('reaches nested objects that refer to each other, and a lazy one when it loads', async () => {
    const { session, asked } = await desk();
    const first = (await session.selectOne<Ticket>('m.family', 1))!;
    expect([first.statusText, first.parent!.statusText, first.parent!.parent === first]).toEqual([
      'Open',
      'Done',
      true,
    ]);
    expect(asked).toHaveLength(1);
    expect(await (await session.selectOne<{ parent: Promise<Ticket> }>('m.lazy'))!.parent).toMatchObject({
      statusText: 'Done',
    });
  });

  test('asks once for each batch of a cursor, and not at all without a code', async () => {
    const { tickets, asked } = await desk();
    await tickets.selectList(inOrder().select('id'));
    await tickets.selectById(5);
    expect(asked).toEqual([]);
    const texts: unknown[] = [];
    for await (const { statusText } of tickets.selectCursor(inOrder())) texts.push(statusText);
    expect([texts, asked.length]).toEqual([['Open', 'Done', 'Open', null, null], 2]);
  });

  test('does not take the caption for a column', async () => {
    const { tickets } = await desk();
    const ticket = Object.assign((await tickets.selectById(1))!, { status: 2 });
    await tickets.updateById(ticket);
    expect((await tickets.selectById(1))!.statusText).toBe('Done');
  });

  test('lets the provider query coded entities itself, in the same transaction', async () => {
    const { db, tickets, asked } = await desk(async (own) => ({
      status: { 1: `of ${(await own.selectList()).length}` },
    }));
    const ticket = await db.transaction(async () => (await tickets.deleteById(5), tickets.selectById(3)));
    expect([ticket!.statusText, asked.length]).toEqual(['of 4', 1]);
  });

  test('fails the call if the provider fails or gives nothing, and needs its plugin', async () => {
    const answers = [() => Promise.reject(new Error('offline')), () => undefined];
    const { tickets, connect } = await desk(() => answers.shift()!());
    await expect(tickets.selectById(1)).rejects.toThrow('offline');
    await expect(tickets.selectById(1)).rejects.toThrow('must give { dictionary: { code: caption } }, not undefined');
    await expect(connect({ plugins: [] })).rejects.toThrow('@FieldDict on Ticket.status needs fieldDictionary(…)');
  });
});
