import { expect, test } from 'vitest';
import { dataScope, tenantLine } from '../../../src/index.js';
import { onEachDatabase } from '../../support/databases.js';

const LENGTH = 30_000;

class Link {
  id: number;
  parent: unknown;
  constructor(id, parent) {
    this.id = id;
    this.parent = parent;
  }
}

const select = (id, mappings) => `<resultMap id="${id}" type="Link">${mappings}</resultMap>
  <select id="${id}" resultMap="${id}">select id, nullif(id - 1, 0) as above from $<t>link where id = #{id}</select>`;
const association = (id, fetchType) =>
  select(
    id,
    `<id property="id" column="id"/><association property="parent" column="above" select="${id}" fetchType="${fetchType}"/>`,
  );

const xml = [
  association('eager', 'eager'),
  association('lazy', 'lazy'),
  select(
    'built',
    '<constructor><idArg column="id"/><arg column="above" select="built" javaType="Link"/></constructor>',
  ),
].join('');
const script = `create table $<t>link (id integer primary key, tenant_id int);
  with recursive n (id) as (select 1 union all select id + 1 from n where id < ${LENGTH})
  insert into $<t>link select id, 1 from n`;

onEachDatabase(
  'a long chain of nested selects',
  ({ open }) => {
    test.each(['eager', 'lazy', 'built'])('is followed to its end by %s, with plugins', async (id) => {
      const plugins = [tenantLine({ tenantId: () => 1 }), dataScope({ providers: {} })];
      const { connect } = await open({ script, xml, typeAliases: { Link } });
      const session = (await connect({ plugins })).openSession({ autoCommit: true });
      let length = 0;
      for (let link = await session.selectOne<Link>(`m.${id}`, LENGTH); link; link = (await link.parent) as Link)
        length++;
      expect(length).toBe(LENGTH);
    });
  },
  ['sqlite'],
);
