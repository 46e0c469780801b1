import type { FactoryOptions } from '../../../src/index.js';
import type { onEachDatabase } from '../../support/databases.js';

type Open = Parameters<Parameters<typeof onEachDatabase>[1]>[0]['open'];

const script = `
  create table $<t>writer (id int primary key, name varchar(20), home_town varchar(20), coach_id int);
  create table $<t>book (id int primary key, title varchar(20), writer_id int, kind varchar(10), pages int);
  insert into $<t>writer values (1, 'Ida', 'Bern', 2), (2, 'Jon', null, 1), (3, 'Kim', 'Pune', null);
  insert into $<t>book values (7, 'Salt', 1, 'novel', 300), (8, 'Rain', 2, 'poems', 40), (9, 'Moss', 1, null, null);`;

/** Writers with their books, in the order of the books, so that a writer's rows are not next to each other. */
export const JOINED = `
  select w.id, w.name, b.id as b_id, b.title as b_title, b.kind as b_kind, b.pages as b_pages
  from $<t>writer w left join $<t>book b on b.writer_id = w.id order by coalesce(b.id, 99)`;

/** Opens a small library with these statements. */
export function library(open: Open, xml: string, options: FactoryOptions = {}) {
  return open({ script, xml, ...options });
}

/** The results of one query under the result map `r`, which `maps` defines. */
export async function mapped(open: Open, maps: string, sql: string, options: FactoryOptions = {}) {
  const { session } = await library(open, `${maps}<select id="s" resultMap="r">${sql}</select>`, options);
  // oxlint-disable-next-line typescript/no-explicit-any -- each test has its own shape
  return session.selectList<any>('m.s');
}
