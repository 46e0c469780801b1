import { expect, test } from 'vitest';
import { BaseMapper, OrderItem, Page, QueryWrapper, raw, TableField } from '../../../src/index.js';
import { onEachDatabase } from '../../support/databases.js';
import { failureOf } from '../../support/mappers.js';

class Team {
  id!: number;
  title!: string;
}
class Player {
  id!: number;
  teamId!: number;
  @TableField({ select: false }) secret!: string;
}

const script = `
  create table $<t>team (id int primary key, title varchar(9));
  create table $<t>player (id int primary key, team_id int, secret varchar(9));
  insert into $<t>team values (1, 'red'), (2, 'blue');
  insert into $<t>player values (1, 1, 'c'), (2, 2, 'b'), (3, 2, 'a');`;

onEachDatabase('an injected select', ({ open }) => {
  const setUp = async () => (await open({ script })).db.getMapper(BaseMapper(Player));
  const sortedBy = (order: OrderItem) => new Page(1, 5, { orders: [order] });

  test('sorts by a hidden field only if the wrapper selects it', async () => {
    const players = await setUp();
    const order = OrderItem.asc('secret');
    for (const call of [
      () => players.selectPage(sortedBy(order)),
      () => players.selectKeyset({ size: 1, orders: [order] }),
    ])
      expect((await failureOf(call)).message).toContain('"secret" has select: false');
    const page = await players.selectPage(sortedBy(order), new QueryWrapper(Player).select('id', 'secret'));
    expect(page.records.map(({ id }) => id)).toEqual([3, 2, 1]);
  });

  test('aggregates over a join, and sorts by the label of the aggregate', async () => {
    const players = await setUp();
    const sizes = new QueryWrapper(Player)
      .innerJoin(Team, 'team', { id: 'teamId' })
      .select(raw('team.title'), raw('count(*) as n'))
      .groupBy('team.title');
    const { records, total } = await players.selectMapsPage(sortedBy(OrderItem.desc('n')), sizes);
    expect(records).toEqual([
      { title: 'blue', n: 2 },
      { title: 'red', n: 1 },
    ]);
    expect([total, await players.selectCount(sizes)]).toEqual([2, 2]);
  });
});
