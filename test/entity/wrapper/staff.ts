import { BaseMapper, IdType, TableField, TableId, TableLogic, type TypeHandler } from '../../../src/index.js';
import type { onEachDatabase } from '../../support/databases.js';

export const commaList: TypeHandler<string[]> = {
  toDatabase: (items) => items.join(','),
  fromDatabase: (text) => String(text).split(','),
};

export class Person {
  @TableId({ type: IdType.INPUT }) id!: number;
  name!: string;
  age!: number | null;
  deptId!: number | null;
  bossId!: number | null;
  @TableField({ typeHandler: commaList }) tags!: string[] | null;
  order!: number;
  @TableLogic() deleted!: number;
}

export class Dept {
  @TableId({ type: IdType.INPUT }) id!: number;
  name!: string;
  @TableLogic({ value: null, delval: 'now()' }) closedAt!: Date | null;
}

export class PersonMapper extends BaseMapper(Person) {}
export class DeptMapper extends BaseMapper(Dept) {}

type Database = Parameters<Parameters<typeof onEachDatabase>[1]>[0];

/** Person 6 is deleted, and so is department 3. */
export async function openStaff({ open, dialect }: Database, setup: Parameters<Database['open']>[0] = {}) {
  const opened = await open({
    typeHandlers: { commaList },
    ...setup,
    script: `
      create table $<t>dept (id int primary key, name varchar(20), closed_at $<timestamp>);
      create table $<t>person (id int primary key, name varchar(20), age int, dept_id int, boss_id int,
        tags varchar(20), ${dialect === 'mysql' ? '`order`' : '"order"'} int, deleted int default 0);
      insert into $<t>dept values (1, 'lab', null), (2, 'shop', null), (3, 'gone', '2020-01-01'), (4, 'empty', null);
      insert into $<t>person values
        (1, 'ada', 30, 1, null, 'a,b', 5, 0), (2, 'bob', 40, 1, 1, 'a', 4, 0), (3, 'dana', 20, 2, 1, 'b', 3, 0),
        (4, 'eve', null, 3, 6, null, 2, 0), (5, 'dan', 30, null, 2, 'a,b', 1, 0), (6, 'ada', 50, 2, 1, 'a', 0, 1);
      ${setup.script ?? ''}`,
  });
  return { ...opened, people: opened.db.getMapper(PersonMapper), depts: opened.db.getMapper(DeptMapper) };
}

export function idsOf(rows: readonly unknown[]) {
  return rows.map((row) => (row as { id: number }).id);
}
