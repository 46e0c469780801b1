import {
  BaseMapper,
  decorate,
  IdType,
  insert,
  selectCursor,
  selectList,
  TableId,
  update,
  Version,
} from '../../../src/index.js';
import type { DatabaseServer } from '../support/servers.js';

/** There are many, because a table in doubt is not cached, and a later write would hide a stale entry. */
export const ENTRY_TABLES = Array.from({ length: 200 }, (_, index) => `entry_${index}`);
export const PROCEDURE_TABLE = 'entry_of_procedure';
export const ALL_TABLES = [...ENTRY_TABLES, PROCEDURE_TABLE];

/** Values by which the proxy knows a statement. A prepared one does not carry its SQL. */
export const WRITE_MARK = 'mark-of-a-write';
export const LONE_WRITE_MARK = 'mark-of-a-lone-write';
export const READ_MARK = 'mark-of-a-read';

export class Doc {
  id = 0;
  saves = 0;
  version = 0;
}
decorate(Doc, [], { id: TableId({ type: IdType.INPUT }), version: Version() });

export class Docs extends BaseMapper(Doc) {}

export class Entries {
  read = selectList<number, { table: string }>();
  stream = selectCursor<number, { table: string }>();
  add = insert<{ table: string; id: number; part: number; mark: string }>();
  takeTurn = update();
  begin = update();
  failInTransaction = update<{ id: number }>();
  failAfterCommit = update<{ id: number }>();
  returnInTransaction = update<{ id: number }>();
}

const INSERT = `insert into ${PROCEDURE_TABLE} (write_id, part, mark) values (id, 0, note)`;
const FAIL = "signal sqlstate '45000'";

const PROCEDURES = {
  failInTransaction: {
    mysql: `start transaction; ${INSERT}; ${FAIL};`,
    postgresql: `${INSERT}; raise 'refused';`,
  },
  failAfterCommit: {
    mysql: `start transaction; ${INSERT}; commit; ${FAIL};`,
    postgresql: `${INSERT}; commit; raise 'refused';`,
  },
  returnInTransaction: {
    mysql: `start transaction; ${INSERT};`,
    postgresql: `commit; ${INSERT};`,
  },
};

const calls = Object.keys(PROCEDURES).map(
  (name) => `<update id="${name}" statementType="CALLABLE" flushCache="false">
    {call ${name}(#{id}, '${WRITE_MARK}')} /* tybatis:writes ${PROCEDURE_TABLE} */
  </update>`,
);

// With flushCache="false", a write invalidates only the entries of its own table.
export const MAPPER = `<mapper namespace="Entries">
  <cache/>
  <sql id="all">
    <bind name="mark" value="'${READ_MARK}'"/>
    select write_id from \${table} where mark != #{mark}
  </sql>
  <select id="read" resultType="int"><include refid="all"/></select>
  <select id="stream" resultType="int" fetchSize="3"><include refid="all"/></select>
  <select id="ping" resultType="int" useCache="false">select id from gate</select>
  <insert id="add" flushCache="false">
    insert into \${table} (write_id, part, mark) values (#{id}, #{part}, #{mark})
  </insert>
  <update id="takeTurn" flushCache="false">update turn set taken = taken + 1 where id = 1</update>
  <update id="begin" flushCache="false">start transaction</update>
  ${calls.join('\n')}
</mapper>`;

export function createSchema(server: DatabaseServer) {
  return server.query(
    'create table gate (id int primary key)',
    'insert into gate values (1)',
    'create table turn (id int primary key, taken int)',
    'insert into turn values (1, 0)',
    'create table doc (id int primary key, saves int, version int)',
    'insert into doc values (1, 0, 0)',
    // No unique key, so that a write sent twice shows. The foreign key lets a lock on the gate block every insert.
    ...ALL_TABLES.map(
      (table) => `create table ${table} (write_id int, part int, mark varchar(20), gate_id int default 1,
        foreign key (gate_id) references gate (id))`,
    ),
    ...Object.entries(PROCEDURES).map(([name, bodies]) =>
      server.dialect === 'mysql'
        ? `create procedure ${name}(id int, note text) begin ${bodies.mysql} end`
        : `create procedure ${name}(id int, note text) language plpgsql as $$ begin ${bodies.postgresql} end $$`,
    ),
  );
}
