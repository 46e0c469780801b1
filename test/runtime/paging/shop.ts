import { Page, type PageOptions, raw, type SqlSession } from '../../../src/index.js';

const list = (count: number, row: (id: number) => string) =>
  Array.from({ length: count }, (_, at) => `(${row(at + 1)})`).join(', ');

/** Eleven buyers with ties and NULLs, of whom some have several orders and some have none. */
export const SHOP = `
  create table $<t>buyer (id int primary key, name varchar(20), city varchar(20), credit_limit int);
  create table $<t>sale (id int primary key, buyer_id int, name varchar(20), amount int);
  insert into $<t>buyer values
    ${list(11, (id) => `${id}, 'n${(id * 7) % 5}', ${id % 4 === 0 ? 'null' : `'c${id % 3}'`}, ${(id * 5) % 7}`)};
  insert into $<t>sale values ${list(17, (id) => `${id}, ${((id * id) % 9) + 1}, 's${id % 4}', ${(id * 11) % 6}`)};`;

/** Runs whatever SQL it is given, in which `#{n}` binds 2 and `#{word}` binds a text. */
export const ANY_QUERY = '<select id="any" resultType="map">${sql}</select>';

export function anyQuery(sql: string) {
  return { sql: raw(sql), n: 2, word: 'n2' };
}

/** Reads pages until one says that it is the last. */
export async function allPages(session: SqlSession, id: string, params: unknown, size: number, options?: PageOptions) {
  const pages: Page[] = [];
  do pages.push(await session.selectPage(id, new Page(pages.length + 1, size, options), params));
  while (pages.at(-1)!.hasNext());
  return { pages, records: pages.flatMap((page) => page.records), total: pages[0]!.total };
}
