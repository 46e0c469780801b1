import { createHash } from 'node:crypto';
import { expect, it } from 'vitest';
import {
  dataScope,
  DataScope,
  DatabaseError,
  decorate,
  Mapper,
  type Plugin,
  raw,
  sql,
  type SqlSessionFactory,
  tenantLine,
} from '../../src/index.js';
import { onEachDatabase } from '../support/databases.js';
import { mapperXml } from '../support/mappers.js';
import { RandomSql } from './random-sql.js';
import { VENDOR_SQL } from './vendor-sql.js';

const RUNS = Number(process.env['TYBATIS_RULE_RUNS'] ?? 150);
const FILTERED = ['a', 'b', 'c'];
const STATEMENTS = '<select id="read" resultType="map">${sql}</select><update id="write">${sql}</update>';

/** Whole numbers below a limit, the same for each seed. */
function numbers(seed: string) {
  let count = 0;
  return (limit: number) => createHash('sha256').update(`${seed}:${count++}`).digest().readUInt32BE() % limit;
}

/** `all_a` has every row, and `own_a` those of tenant 1 outside department 2. The shared tables are alike. */
function tables(dialect: string) {
  const below = numbers('rows');
  const small = () => [1, 2, 3, 'null'][below(4)];
  const owners = ['1, 1', '1, 1', '1, 1', '1, 2', '2, 1', 'null, 1'];
  return [...FILTERED, 's']
    .flatMap((name, shift) => {
      const rows = owners.map((_, at) => `(${at + 1}, ${small()}, ${small()}, ${owners[(at + shift * 2) % 6]})`);
      const create = (copy: string, tenant: number) =>
        `create table $<t>${copy}_${name} (id int primary key, k int, v int, tenant_id int default ${tenant}, dept int default 1);`;
      const own = rows.filter((row) => name === 's' || row.endsWith(', 1, 1)'));
      return [
        create('all', 3),
        create('own', 1),
        `insert into $<t>all_${name} values ${rows.join()};`,
        `insert into $<t>own_${name} values ${own.join()};`,
        // Without statistics PostgreSQL expects large tables, and spends seconds compiling.
        dialect === 'postgresql' ? `analyze $<t>all_${name}, $<t>own_${name};` : '',
      ];
    })
    .join('\n');
}

onEachDatabase('the rule of row filters', ({ dialect, open, isMysqlItself }) => {
  async function copies() {
    const { connect, prefix, url } = await open({ script: tables(dialect) });
    let last: string[] = [];
    // Rows as the driver gives them, since `*` repeats labels.
    const spy: Plugin = {
      name: 'spy',
      async execute(_, proceed) {
        last = ((await proceed()).resultSets?.[0]?.rows ?? []).map((row) => JSON.stringify(row)).toSorted();
      },
    };
    const columns = FILTERED.map((name) => ({ table: `${prefix}all_${name}`, name: 'dept' }));
    const Scoped = decorate(class {}, [Mapper('m'), DataScope({ type: 'dept', columns })]);
    const plain = await connect({ mappers: [mapperXml(STATEMENTS)], plugins: [spy] });
    const filtered = await connect({
      mappers: [mapperXml(STATEMENTS), Scoped],
      plugins: [
        tenantLine({ tenantId: () => 1, ignoreTables: [`${prefix}all_s`] }),
        dataScope({ providers: { dept: ({ column }) => sql`${column} = ${1} or ${column} = ${3}` } }),
        spy,
      ],
    });
    const schema = { sqlite: 'main', postgresql: 'public', mysql: new URL(url).pathname.slice(1) }[dialect];
    const on = (copy: string, text: string) => ({
      sql: raw(text.replaceAll('@.', `${schema}.`).replaceAll('@', `${prefix}${copy}_`)),
    });
    const contents = [...FILTERED, 's'].map((name) => `select '${name}', t.* from @${name} t`).join(' union all ');

    /** What a statement gives, and for a write what the tables then hold. Nothing is committed. */
    const run = async (db: SqlSessionFactory, copy: string, kind: string, text: string) => {
      const session = db.openSession({ autoCommit: kind === 'read' });
      try {
        const count = kind === 'write' && (await session.update('m.write', on(copy, text)));
        const shown = kind === 'write' ? `/* tybatis:ignore tenant, data-scope */ ${contents}` : text;
        await session.selectList('m.read', on(copy, shown));
        return { count, rows: last };
      } finally {
        await session.close();
      }
    };
    const [all, own] = [await run(plain, 'all', 'read', contents), await run(plain, 'own', 'read', contents)];
    const hidden = all.rows.filter((row) => !own.rows.includes(row));

    /** Gives false if the database refuses the statement even unfiltered. */
    return async (kind: 'read' | 'write', text: string) => {
      const expected = await run(plain, 'own', kind, text).catch((error) => {
        if (!(error instanceof DatabaseError) || error.code.startsWith('CONNECTION'))
          throw new Error(text, { cause: error });
      });
      if (!expected) return false;
      const rows = kind === 'write' ? [...expected.rows, ...hidden].toSorted() : expected.rows;
      const actual = await run(filtered, 'all', kind, text).catch((error: Error) => error.message);
      // The one shape that has no exact filter, and is refused.
      if (dialect === 'mysql' && typeof actual === 'string' && actual.includes('outer-joined without ON')) return false;
      expect({ text, actual }).toEqual({ text, actual: { count: expected.count, rows } });
      return true;
    };
  }

  it("holds for the database's own syntax", async () => {
    const check = await copies();
    const invalid: string[] = [];
    for (const text of VENDOR_SQL[isMysqlItself ? 'mysqlItself' : dialect])
      if (!(await check(/^(?:insert|update|delete|merge|with u)/.test(text) ? 'write' : 'read', text)))
        invalid.push(text);
    expect(invalid).toEqual([]);
  });

  it.each(['read', 'write'] as const)(
    'makes a generated %s act as it does on a copy without the hidden rows',
    { timeout: RUNS * 400 },
    async (kind) => {
      const check = await copies();
      let valid = 0;
      for (let run = 0; run < RUNS; run++) {
        const random = new RandomSql(dialect, numbers(`${kind} ${run}`));
        if (await check(kind, kind === 'read' ? random.select() : random.write())) valid++;
      }
      expect(valid).toBeGreaterThan(RUNS / 3);
    },
  );
});
