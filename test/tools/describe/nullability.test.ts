import fc from 'fast-check';
import { expect, it, onTestFinished } from 'vitest';
import { dataSourceAt } from '../../../src/dialect/driver/open-driver.js';
import { StatementDescriber } from '../../../src/tools/describe/statement-describer.js';
import { onEachDatabase } from '../../support/databases.js';

const SCRIPT = `
  create table $<t>one (v int not null); insert into $<t>one values (1);
  create table $<t>two (v int not null); insert into $<t>two values (2);
  create view $<t>fixed as select 3 as v from $<t>two;
  create view $<t>gaps as select b.v from $<t>one a left join $<t>two b on a.v = b.v;
  create view $<t>fixed_gaps as select b.v from $<t>one a left join $<t>fixed b on a.v = b.v;`;

type Tree = string | { type: string; left: Tree; right: Tree; matches: boolean; isBare: boolean };

/** Each gives one column, `v`. */
const TABLES = ['$<t>one', '$<t>two'];
const SUBQUERIES = [
  '$<t>gaps',
  '$<t>fixed',
  '$<t>fixed_gaps',
  'named',
  '(select 3 as v from $<t>two)',
  '(select * from $<t>two)',
  '(select b.* from $<t>one a left join $<t>two b on a.v = b.v)',
  '(select w as v from (select a.v as w from $<t>one a right join $<t>two b on a.v = b.v) x)',
  '(select v from $<t>one union select null)',
  '(select (select v from $<t>one where v = 0) as v)',
];
const WITH = 'with named (v) as (select b.v from $<t>two a left join $<t>one b on a.v = b.v)';

onEachDatabase('the nullability of columns', ({ dialect, open, isMysqlItself }) => {
  const types = ['inner', 'left', 'right', ...(dialect === 'mysql' ? [] : ['full'])];
  const trees = (leaves: string[], depth: number): fc.Arbitrary<Tree> => {
    if (depth === 0) return fc.constantFrom(...leaves);
    const side = fc.oneof(fc.constantFrom(...leaves), trees(leaves, depth - 1));
    const [matches, isBare] = [fc.boolean(), fc.boolean()];
    return fc.record({ type: fc.constantFrom(...types), left: side, right: side, matches, isBare });
  };

  /** The SQL of the joins, and for each source whether an outer join may leave it out. */
  function written(tree: Tree, first = 0): { from: string; optional: boolean[] } {
    if (typeof tree === 'string') return { from: `${tree} t${first}`, optional: [false] };
    const { type, matches, isBare } = tree;
    const left = written(tree.left, first);
    const second = first + left.optional.length;
    const right = written(tree.right, second);
    // SQLite cannot nest joins without parentheses.
    const needsNone = typeof tree.right === 'string' || (isBare && dialect !== 'sqlite');
    const condition = matches ? `t${first}.v * 0 = t${second}.v * 0` : `t${first}.v = t${second}.v + 9`;
    return {
      from: `${left.from} ${type} join ${needsNone ? right.from : `(${right.from})`} on ${condition}`,
      optional: [
        ...left.optional.map((one) => one || type === 'right' || type === 'full'),
        ...right.optional.map((one) => one || type === 'left' || type === 'full'),
      ],
    };
  }

  // Without them PostgreSQL expects so many rows that it compiles each query.
  const statistics = dialect === 'postgresql' ? 'analyze $<t>one, $<t>two' : '';

  async function setUp() {
    const { url, expand, rows } = await open({ script: SCRIPT + statistics });
    const describer = await StatementDescriber.open(dataSourceAt(url));
    onTestFinished(() => describer.close());
    const columnsOf = async (sql: string) => {
      const { resultSets, refusals } = await describer.describe({ marked: expand(sql) });
      expect([sql, refusals]).toEqual([sql, []]);
      return resultSets![0]!;
    };
    /** The columns that are said to hold no NULL, and do. */
    const hiddenNulls = async (sql: string) => {
      const required = (await columnsOf(sql)).filter(({ nullable }) => !nullable);
      const found = await rows(sql);
      const wrong = required.filter(({ label }) => found.some((row) => (row?.[label] ?? null) === null));
      return wrong.map(({ label }) => `${label} in ${sql}`);
    };
    return { columnsOf, hiddenNulls };
  }

  const selectFrom = ({ from, optional }: ReturnType<typeof written>) =>
    `select ${optional.map((_, at) => `t${at}.v as c${at}`).join(', ')} from ${from}`;

  it('follows any nesting of outer joins', async () => {
    const { columnsOf } = await setUp();
    for (const joins of fc.sample(trees(TABLES, 3), { seed: 1, numRuns: 60 }).map((tree) => written(tree))) {
      const sql = selectFrom(joins);
      expect([sql, (await columnsOf(sql)).map(({ nullable }) => nullable)]).toEqual([sql, joins.optional]);
    }
  });

  it('hides no NULL that comes through views, subqueries and WITH queries', async () => {
    const { hiddenNulls } = await setUp();
    for (const [at, tree] of fc.sample(trees([...TABLES, ...SUBQUERIES], 2), { seed: 1, numRuns: 60 }).entries()) {
      const select = selectFrom(written(tree));
      expect(await hiddenNulls(`${WITH} ${at % 2 === 0 ? select : `select * from (${select}) x`}`)).toEqual([]);
    }
  });

  // The others refuse a bare column beside an aggregate.
  it.skipIf(dialect === 'postgresql' || isMysqlItself)('hides no NULL beside an aggregate of no rows', async () => {
    const { hiddenNulls } = await setUp();
    for (const list of [
      'v, max(v) m',
      '*, max(v) m',
      'v, max(v) + (select 1) m',
      'v, sum(max(v)) over () m',
      'v + 1 v, max(v) m',
    ]) {
      const select = `select ${list} from $<t>one where v = 0`;
      expect(await hiddenNulls(select)).toEqual([]);
      expect(await hiddenNulls(`select x.v from (${select}) x`)).toEqual([]);
      expect(await hiddenNulls(`select 1 v, 1 m union all ${select}`)).toEqual([]);
    }
  });

  it('sees that a column of a subquery cannot be NULL', async () => {
    const { columnsOf } = await setUp();
    const inner = 'select a.v, b.v w from $<t>one a left join $<t>two b on a.v = b.v';
    for (const sql of [`select * from (${inner}) x`, `with x (p, q) as (${inner}) select p, q from x`])
      expect((await columnsOf(sql)).map(({ nullable }) => nullable)).toEqual([false, true]);
  });
});
