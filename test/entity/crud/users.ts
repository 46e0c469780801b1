import { BaseMapper, IdType, Mapper, TableId } from '../../../src/index.js';

export class User {
  @TableId({ type: IdType.AUTO }) id!: number;
  name!: string;
  age!: number | null;
  homeCity!: string | null;
}

@Mapper('m')
export class UserMapper extends BaseMapper(User) {}

export const NO_USERS = `
  create table $<t>user (id $<serial>, name varchar(40) not null unique, age int, home_city varchar(40) default 'Bern');`;

export const USERS = `${NO_USERS}
  insert into $<t>user (name, age, home_city) values ('Ada', 36, 'London'), ('Bob', 17, 'Oslo'), ('Cy', null, 'Oslo');`;

export const namesOf = (users: readonly { name: string }[]) => users.map(({ name }) => name).toSorted();

export const many = <Item>(length: number, make: (nth: number) => Item) =>
  Array.from({ length }, (_, nth) => make(nth));
