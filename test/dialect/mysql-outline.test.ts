import { expect, test } from 'vitest';
import { mysqlDialect, type SendQuery, type TableOutline } from '../../src/dialect.js';
import { audit, Audited, BaseMapper, decorate, IdType, TableId, TableName } from '../../src/index.js';
import { RUNNERS, runnerOn } from '../mapping/type-handler/bound-values.js';
import { onEachDatabase } from '../support/databases.js';

class Stock {
  id!: number;
  code!: string;
}
decorate(Stock, [], { id: TableId({ type: IdType.INPUT }) });
class Watched extends Stock {}
decorate(Watched, [Audited(), TableName({ value: 'stock', keepGlobalPrefix: true })], {});

const script = `
  create table $<t>stock (id int primary key, code varchar(9) unique);
  create table $<t>tally (n int);
  create table $<t>wide (id int primary key, code varchar(9), opens time, day date, at timestamp null, cash decimal(20,2));
  create view $<t>shown as select * from $<t>wide;
  insert into $<t>stock values (1, 'a'), (2, 'b');
  insert into $<t>wide values (1, 'a', '09:30', '2024-03-01', null, 12345678901234567.25);
  insert into $<t>tally values (0)`;

const comparable = ({ columns, primaryKey, indexes, storage }: TableOutline) => ({
  columns: columns.map((column) => ({ ...column, comment: undefined, defaultSql: column.defaultSql !== undefined })),
  primaryKey,
  indexes,
  storage,
});

onEachDatabase(
  "a table's outline",
  ({ open, isMysqlItself }) => {
    test('leaves the snapshot to the first plain read, whoever needs the catalog', async () => {
      const { session, expand, connect } = await open({ script, xml: `<cache/>${RUNNERS}` });
      const outside = runnerOn(session, expand);
      let round = 0;
      const seesLaterCommit = async (options: object, work: (inside: typeof outside, stocks) => Promise<unknown>) => {
        const transaction = (await connect(options)).openSession({ isolation: 'REPEATABLE_READ' });
        const inside = runnerOn(transaction, expand);
        await work(inside, transaction.getMapper(BaseMapper('plugins' in options ? Watched : Stock)));
        await outside.write('update $<t>tally set n = ?', ++round);
        expect(await inside.read('select n from $<t>tally')).toEqual([{ n: round }]);
        await transaction.commit();
        await transaction.close();
      };
      const swap = (_: unknown, stocks) => stocks.updateById([1, 2].map((id) => ({ id, code: `${round}.${id}` })));
      await seesLaterCommit({}, ({ write }) => write('update $<t>stock set code = ? where id = 1', 'c'));
      await seesLaterCommit({}, swap);
      await seesLaterCommit({ plugins: [audit({ user: () => 'eve', sink: () => undefined })] }, swap);
      await seesLaterCommit({}, async ({ write }) => {
        expect(await write('update $<t>shown set cash = 0 where code = ? or id = ?', 0, '1x')).toBe(0);
        const sql = 'update $<t>shown set cash = cash + ? where opens = ? and day = ?';
        expect(await write(sql, '0.01', '09:30:00', new Date('2024-03-01'))).toBe(1);
      });
      expect(await outside.read('select cash from $<t>wide')).toEqual([{ cash: '12345678901234567.26' }]);
    });

    test('still outdates what a write reaches, where that is asked only at the commit', async () => {
      const { db, session, expand } = await open({
        script,
        xml: `<cache/>${RUNNERS.replace('"write"', '"write" flushCache="false"')}`,
      });
      const count = 'select count(*) as n from $<t>shown';
      expect(await runnerOn(session, expand).read(count)).toEqual([{ n: 1 }]);
      const transaction = db.openSession();
      const inside = runnerOn(transaction, expand);
      // The schema has not been searched for this name yet.
      await inside.write('delete from $<t>wide where not exists (select 1 from mysql.help_topic where 0)');
      expect(await inside.read(count)).toEqual([{ n: 0 }]);
      await transaction.commit();
      await transaction.close();
      expect(await runnerOn(session, expand).read(count)).toEqual([{ n: 0 }]);
    });

    test('says what the catalog says', async () => {
      const odd = `create table $<t>odd (a int not null auto_increment, \`b) \`\`x\` varchar(20) not null default 'KEY (a)',
          c text collate utf8mb4_bin comment ' NOT NULL DEFAULT 1', d int default null, g int as (d is not null),
          t timestamp null default current_timestamp, j json, primary key (a desc, \`b) \`\`x\`),
          unique key \`u (1)\` (c(5), d) comment '(\`a\`)', key (t), fulltext key (c)
          ${isMysqlItself ? ", unique key e ((concat(d, ')')), d)" : ''}) comment 'PARTITION BY';
        create table $<t>parts (id int primary key) partition by hash (id) partitions 2;
        create table $<t>heap (id int, s char(2)) engine = MyISAM default charset latin1`;
      const { expand, session } = await open({ script: odd, xml: RUNNERS });
      const send: SendQuery = async (query) => {
        const found = await session.selectList<Record<string, unknown>>('m.read', { query });
        const columns = Object.keys(found[0] ?? {}).map((label) => ({ label }));
        return { columns, rows: found.map((row) => Object.values(row)) };
      };
      for (const name of ['$<t>odd', '$<t>parts', '$<t>heap'].map(expand)) {
        const { schema } = mysqlDialect;
        const [outline, table] = [(await schema.outline!(send, name, true))!, (await schema.table(send, name))!];
        // This `send` cannot tell the catalog's reader of MariaDB's JSON, and MySQL 8 leaves out a default collation.
        const isAlike = ({ name: column }: { name: string }) => column !== 'j' && column !== 's';
        expect(comparable({ ...outline, columns: outline.columns.filter(isAlike) })).toEqual(
          comparable({ ...table, columns: table.columns.filter(isAlike) }),
        );
      }
    });
  },
  ['mysql'],
);
