import fc from 'fast-check';
import { expect, test } from 'vitest';
import { onEachDatabase } from '../../support/databases.js';
import { RUNNERS, runnerOn } from './bound-values.js';

const script = `
  create table $<t>row (id int primary key, word varchar(60), whole int, big bigint, cash decimal(30,10), ratio double precision);
  insert into $<t>row values
    (1, 'secret', 0, 9007199254740992, 0.3, 0.5), (2, '0', 1, 9007199254740993, 1000.1, 1), (3, '7abc', 7, 7, 7, 7),
    (4, '7', -7, -9007199254740993, 0, 0), (5, '', 2, 0, -0.1, 0.1), (6, '1.5', 3, 1, 12345678901234567.1, 1.5),
    (7, '9007199254740993', 4, 3000000000, 1.5, -7)`;

const NUMBERS = ['whole', 'big', 'cash', 'ratio'];
const wholes = fc.oneof(fc.constantFrom(0, 1, 7, -7), fc.integer({ min: -1000, max: 1000 }));
const fractions = fc.oneof(
  fc.constantFrom(0.1, 0.3, 1.5, 1000.1, -0.1),
  fc.integer({ min: -99_999, max: 99_999 }).map((cents) => cents / 100),
);
const longs = fc.constantFrom(9007199254740992n, 9007199254740993n, -9007199254740993n, 3_000_000_000n);
const orText = <Value>(values: fc.Arbitrary<Value>) => fc.oneof(values, values.map(String));

/** A column, a value that suits it, and the literal of the column's type for that value. */
const word = fc
  .oneof(wholes, fractions, longs, fc.constantFrom('', '7abc', 'secret', "it's", '0'))
  .map((value) => ({ column: 'word', value, literal: `'${String(value).replaceAll("'", "''")}'` }));
const numberIn = (columns: string[], values: fc.Arbitrary<unknown>) =>
  fc.tuple(fc.constantFrom(...columns), values).map(([column, value]) => ({ column, value, literal: String(value) }));
const exact = fc.oneof(numberIn(['cash'], orText(fractions)), numberIn(['big', 'cash'], orText(longs)));
const number = fc.oneof(exact, numberIn(NUMBERS, orText(wholes)), numberIn(['ratio'], orText(fractions)));
const unlike = numberIn(['whole', 'big'], fc.oneof(fractions, fc.constant(3_000_000_000)));

const CONDITIONS = [
  'C = ?',
  '? = C',
  'C <> ?',
  'C >= ?',
  '? < C',
  'C in (?, ?)',
  'C not in (?)',
  'C between ? and ?',
  '(C, 1) = (?, 1)',
  'case C when ? then 1 else 0 end = 1',
  'coalesce(C, C) = ?',
  '(select max(o.C) from $<t>row o where o.id = r.id) = ?',
];
const SUMS = ['C + ?', 'C - ? - ?', '? + C', '(C + ?) - C'];

onEachDatabase('a bound value gives what its literal gives', ({ open }) => {
  test('when it is compared, stored or computed with', async () => {
    const { db, expand } = await open({ script, xml: RUNNERS, localCacheScope: 'STATEMENT' });
    const session = db.openSession();
    const { read, write } = runnerOn(session, expand);
    const compare = (condition: string) => (fill: Fill) =>
      fill(read, `select id from $<t>row r where ${condition} order by id`);
    const store = (statement: string) => async (fill: Fill) => {
      await fill(write, statement);
      const rows = await read('select * from $<t>row order by id');
      await session.rollback();
      return rows;
    };
    const stores = [
      'update $<t>row set C = ?',
      'update $<t>row set C = case id when 1 then ? when 2 then ? else C end',
      'insert into $<t>row (id, C) values (8, ?), (9, ?)',
    ].map(store);
    const sums = SUMS.flatMap((sum) => [store(`update $<t>row set C = ${sum}`), compare(`${sum} >= ?`)]);
    const cases = fc.oneof(
      fc.tuple(fc.oneof(word, number, unlike), fc.constantFrom(...CONDITIONS.map(compare))),
      fc.tuple(fc.oneof(word, number), fc.constantFrom(...stores)),
      fc.tuple(number, fc.constantFrom(...sums)),
    );
    const property = fc.asyncProperty(cases, async ([{ column, value, literal }, run]) => {
      const texts: string[] = [];
      const bound = await run((send, text) => (texts.push(text), send(text.replaceAll('C', column), value)));
      const written = await run((send, text) => send(text.replaceAll('C', column).replaceAll('?', literal)));
      expect([texts, bound]).toEqual([texts, written]);
    });
    await fc.assert(property, { seed: 15, numRuns: 150 }).finally(() => session.close());
  });
});

type Fill = (send: (text: string, ...values: unknown[]) => Promise<unknown>, text: string) => Promise<unknown>;
