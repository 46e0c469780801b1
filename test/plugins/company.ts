import { AsyncLocalStorage } from 'node:async_hooks';
import { type FactoryOptions, ignoring } from '../../src/index.js';
import type { onEachDatabase } from '../support/databases.js';

export type Open = Parameters<Parameters<typeof onEachDatabase>[1]>[0]['open'];

export const tenant = new AsyncLocalStorage<unknown>();
export const currentTenant = () => tenant.getStore() as number;

/** Person 5 is tenant 2's, yet in a team of tenant 1. `plan` is shared. */
const SCRIPT = `
  create table $<t>team (id int primary key, tenant_id int, name varchar(20));
  create table $<t>person (id $<serial>, tenant_id int, team_id int, name varchar(20), deleted int default 0);
  create table $<t>plan (id int primary key);
  insert into $<t>plan values (1), (2);
  insert into $<t>team values (1, 1, 'red'), (2, 1, 'blue'), (3, 2, 'green');
  insert into $<t>person (tenant_id, team_id, name) values
    (1, 1, 'Ada'), (1, 2, 'Bo'), (1, 3, 'Cy'), (2, 3, 'Di'), (2, 1, 'Ed'), (0, 1, 'Flo');`;

export const isPlan = (table: string) => table.endsWith('plan');

export async function company(
  open: Open,
  { xml = '', script = '', ...options }: FactoryOptions & { xml?: string; script?: string },
) {
  const opened = await open({ ...options, script: SCRIPT + script, xml });
  /** The values of each row, joined. */
  const read = async (text: string) => {
    const found = await opened.rows(text);
    return found.map((row) => Object.values(row ?? {}).join(':'));
  };
  const people = () =>
    ignoring({ tenantLine: true, dataScope: true }, () =>
      read('select id, tenant_id, name, deleted from $<t>person order by id'),
    );
  return { ...opened, read, people };
}

export const TEAMS = `
  <resultMap id="team" type="map"><id property="id" column="id"/>
    <collection property="people" column="id" select="members" javaType="list"/></resultMap>
  <resultMap id="lazyTeam" type="x.Team"><id property="id" column="id"/>
    <collection property="people" column="id" select="members" fetchType="lazy"/></resultMap>
  <select id="members" resultType="string">select name from $<t>person where team_id = #{id} order by id</select>
  <select id="names" resultType="string">select p.name from $<t>person p order by p.id</select>
  <select id="count" resultType="int">select count(*) from $<t>person</select>`;
