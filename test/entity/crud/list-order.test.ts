import fc from 'fast-check';
import { expect, test } from 'vitest';
import { BaseMapper, FieldFill, IdType, QueryWrapper, TableField, TableId, Version } from '../../../src/index.js';
import { onEachDatabase } from '../../support/databases.js';

class Seat {
  @TableId({ type: IdType.INPUT }) id!: string | number;
  tag?: string;
  n?: number;
  @TableField({ update: '%s + n' }) total?: number;
  @TableField({ fill: FieldFill.UPDATE }) editor?: string;
  @Version() version?: number;
}

const UNDO = new Error('undo');

onEachDatabase('a list gives what its writes give one by one', ({ open, dialect }) => {
  const caseless = { mysql: 'varchar(9)', sqlite: 'text collate nocase', postgresql: 'char(9)' }[dialect];
  const texts =
    dialect === 'postgresql' ? ['a ', 'b '] : dialect === 'mysql' ? ['A', 'á', 'b ', 'e\u0323', 'E'] : ['A', 'E'];

  test.each([
    ['int', [1, 2, 3, 4], [5, 6, '1', '02', '5']],
    [caseless, ['a', 'b', 'c', 'd'], ['e', ...texts]],
  ])(
    'with a key of %s',
    async (type, stored, others) => {
      const { db } = await open({
        script: `create table $<t>seat (id ${type} primary key, tag varchar(9) unique, n int default 0, total int default 0,
          editor varchar(9), version int default 0);
        insert into $<t>seat (id, tag, n) values ${stored.map((id, at) => `('${id}', 't${at}', ${at})`).join()}`,
        metaObjectHandler: { updateFill: () => ({ editor: 'eve' }) },
      });
      const seats = db.getMapper(BaseMapper(Seat));
      const outcome = async (list: readonly object[], write: (own: object[]) => Promise<unknown>) => {
        const own = list.map((entity) => ({ ...entity }));
        let seen: unknown;
        const work = async () => {
          seen = [
            await write(own),
            structuredClone(own),
            await seats.selectList(new QueryWrapper(Seat).orderByAsc('id')),
          ];
          throw UNDO;
        };
        return db.transaction(work).catch((error) => (error === UNDO ? seen : error.code));
      };
      const compare = async (list: readonly object[], batchSize: number, method: 'updateById' | 'insertOrUpdate') => {
        const loop = async (own: object[]) => {
          let count = 0;
          for (const entity of own) count += Number(await seats[method](entity));
          return method === 'updateById' ? count : count === own.length;
        };
        expect(await outcome(list, (own) => seats[method](own, batchSize))).toEqual(await outcome(list, loop));
      };
      const entity = fc.record(
        {
          id: fc.constantFrom<unknown>(...stored, ...stored, ...others),
          tag: fc.constantFrom('t0', 't1', 't2', 't3', 'u', 'v', 'w'),
          n: fc.nat(9),
          version: fc.constantFrom(0, 0, 1),
        },
        { requiredKeys: ['id'] },
      );
      const [a, b] = stored;
      const handovers = [
        [
          { id: b, tag: 'u' },
          { id: a, tag: 't1' },
        ],
        [
          { id: b, tag: 't0' },
          { id: a, tag: 'u' },
        ],
        [
          { id: a, tag: 'u' },
          { id: others[0], tag: 't0' },
        ],
      ];
      const methods = ['updateById', 'insertOrUpdate'] as const;
      for (const list of handovers) for (const method of methods) await compare(list, 9, method);
      const lists = fc.array(entity, { minLength: 2, maxLength: 5 });
      await fc.assert(fc.asyncProperty(lists, fc.constantFrom(2, 9), fc.constantFrom(...methods), compare), {
        seed: 15,
        numRuns: 25,
      });
    },
    200_000,
  );

  test.skipIf(dialect === 'sqlite')('and keeps one statement where no unique value changes hands', async () => {
    const { db, queries } = await open({
      script: `create table $<t>desk (id int primary key, tag varchar(9) unique, n int);
        insert into $<t>desk values (1, 'a', 0), (2, 'b', 0), (3, 'c', 0)`,
    });
    class Desk {
      id!: number;
      tag!: string;
      n!: number;
    }
    await db.getMapper(BaseMapper(Desk)).updateById(['a', 'x', 'y'].map((tag, at) => ({ id: at + 1, tag, n: 1 })));
    expect(queries.filter(({ sql }) => sql.startsWith('UPDATE'))).toHaveLength(1);
  });
});
