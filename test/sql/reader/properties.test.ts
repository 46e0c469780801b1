import fc from 'fast-check';
import { expect, test } from 'vitest';
import type { DialectName } from '../../../src/dialect/dialect.js';
import { guessTables } from '../../../src/sql/guess-tables.js';
import type { Span } from '../../../src/sql/reader/model.js';
import { effectOf } from '../../../src/sql/statement-facts.js';
import { tableUseOf } from '../../../src/sql/table-use.js';
import { read, textOf } from './reading.js';

/** A statement, a query, a source and an expression. The first form of each ends the recursion. */
type Grammar = Record<'STATEMENT' | 'QUERY' | 'SOURCE' | 'EXPR', string[]>;

// READ and WRITTEN become tables that no other place names.
const COMMON: Grammar = {
  STATEMENT: [
    'QUERY',
    'with c as ( QUERY ) select merge from c , SOURCE',
    'insert into WRITTEN ( a , b ) values ( EXPR , EXPR )',
    'insert into WRITTEN QUERY',
    'update WRITTEN set a = EXPR , b = 1 where EXPR',
    'delete from WRITTEN where EXPR returning EXPR',
  ],
  QUERY: [
    'select * from READ',
    'select EXPR as x , EXPR y from SOURCE where EXPR',
    'select distinct a from SOURCE group by EXPR having EXPR order by EXPR desc , b limit EXPR',
    'select EXPR from SOURCE union all QUERY',
  ],
  SOURCE: [
    'READ',
    'READ x , SOURCE',
    '( QUERY ) d',
    'READ left join ( SOURCE ) on EXPR',
    'SOURCE join READ using ( a )',
  ],
  EXPR: [
    'a',
    '?',
    "'from(x;'",
    'x.merge + merge',
    '( QUERY )',
    'EXPR or not ( EXPR )',
    'a in ( QUERY )',
    'exists ( QUERY )',
    'replace ( EXPR , left ( a , 1 ) , EXPR )',
    'extract ( year from EXPR )',
    'case when EXPR then EXPR end',
    'sum ( a ) over ( order by EXPR )',
  ],
};

const OWN: Record<DialectName, Partial<Grammar>> = {
  mysql: {
    STATEMENT: ['replace WRITTEN set a = EXPR', 'insert ignore WRITTEN value ( 1 ) on duplicate key update a = EXPR'],
    SOURCE: [
      'READ use index for join ( i ) straight_join SOURCE',
      '{ oj READ left join READ on EXPR }',
      'READ /*! , READ */',
    ],
  },
  postgresql: {
    STATEMENT: [
      'with c as ( delete from WRITTEN using SOURCE returning * ) QUERY',
      'merge into WRITTEN using READ on EXPR when matched then update set a = EXPR',
    ],
    QUERY: ['table READ', 'select delete , update , insert from SOURCE for update'],
    SOURCE: ['only READ', 'READ , lateral f ( EXPR )'],
    EXPR: ['a is distinct from EXPR', 'array [ EXPR , EXPR ]'],
  },
  sqlite: {
    STATEMENT: ['update or replace WRITTEN set a = 1 from SOURCE'],
    SOURCE: ['READ indexed by i , json_each ( EXPR )'],
    EXPR: ['a in READ'],
  },
};

const dialects = fc.constantFrom<DialectName>('mysql', 'postgresql', 'sqlite');

const statements = fc.tuple(dialects, fc.array(fc.nat(), { minLength: 30, maxLength: 30 })).map(([dialect, picks]) => {
  const tables = { READ: [] as string[], WRITTEN: [] as string[] };
  const choices = [...picks];
  const expand = (word: string): string[] => {
    if (word in tables) return [tables[word][tables[word].push(`${word.toLowerCase()}${tables[word].length}`) - 1]];
    if (!(word in COMMON)) return [word];
    const forms = [...COMMON[word], ...(OWN[dialect][word] ?? [])];
    return forms[(choices.pop() ?? 0) % forms.length].split(' ').flatMap(expand);
  };
  const words = expand('STATEMENT');
  return { dialect, words, sql: words.join(' '), reads: tables.READ, writes: tables.WRITTEN };
});

const NOISE = `( ) [ } , ; . * ? ' " 1 /*! */ -- as on join from where order by with select values case explain`.split(
  ' ',
);

/** Statements with some words taken out and others put in. */
const damaged = fc
  .tuple(statements, fc.array(fc.tuple(fc.nat(), fc.nat(3), fc.subarray(NOISE, { maxLength: 2 })), { maxLength: 3 }))
  .map(([{ dialect, words }, edits]) => ({
    dialect,
    sql: edits
      .reduce((all, [at, count, noise]) => all.toSpliced(at % (all.length + 1), count, ...noise), words)
      .join(' '),
  }));

function holds<Input>(inputs: fc.Arbitrary<Input>, check: (input: Input) => void): void {
  fc.assert(fc.property(inputs, check), { seed: 14, numRuns: 400 });
}

const namesOf = (tables: readonly { name: string }[]) => tables.map(({ name }) => name);

test('every table is found, unless the text has a form that is a problem', () => {
  holds(statements, ({ dialect, sql, reads, writes }) => {
    const { problem, tables } = read(sql, dialect);
    expect(problem !== undefined).toBe(/\{|\/\*!/.test(sql));
    const stored = tables.filter(({ commonTable }) => !commonTable).map(({ name }) => name.key);
    expect(stored.toSorted()).toEqual(problem ? [] : [...reads, ...writes].toSorted());
  });
});

test('table use and its fallback name every table, and only a write is taken for one', () => {
  holds(statements, ({ dialect, sql, reads, writes }) => {
    const text = textOf(sql, dialect);
    const inTrigger = textOf(`begin if new.a then ${sql}; end if; end`, dialect);
    for (const use of [tableUseOf(text), guessTables(text.scan(), text.syntax), tableUseOf(inTrigger)]) {
      expect(namesOf(use.reads)).toEqual(expect.arrayContaining(reads));
      expect(namesOf(use.writes)).toEqual(expect.arrayContaining(writes));
    }
    expect(effectOf(text) === 'write').toBe(writes.length > 0);
  });
});

test('comments, white space and case change nothing', () => {
  const gaps = fc.array(fc.constantFrom(' ', '\n\t', ' /* from x ( */ ', " -- join y'\n"), { minLength: 3 });
  const gist = (sql: string, dialect: DialectName) =>
    JSON.stringify(read(sql, dialect).statements, (key, value) =>
      /^(?:start|end|text|at|\w+At|nearby|source)$/.test(key) && !value?.kind?.match(/values|query/)
        ? undefined
        : value,
    );
  holds(fc.tuple(statements, gaps), ([{ dialect, words, sql }, between]) => {
    const noisy = words.map((word, at) => (at % 3 ? word.toUpperCase() : word) + between[at % between.length]).join('');
    expect(gist(noisy, dialect)).toBe(gist(sql, dialect));
  });
});

test('any text can be read, and a tolerant reading differs only where there is a problem', () => {
  holds(fc.oneof(damaged, damaged, fc.record({ dialect: dialects, sql: fc.string() })), ({ dialect, sql }) => {
    const [strict, tolerant] = [read(sql, dialect), read(sql, dialect, 'tolerant')];
    expect(tolerant.problem).toBe(strict.problem);
    const listsOf = (one: typeof strict) => [one.statements, one.tables, one.expressions];
    expect(listsOf(strict)).toEqual(strict.problem ? [[], [], []] : listsOf(tolerant));
    expect(['read', 'volatile', 'write']).toContain(effectOf(textOf(sql, dialect)));
  });
});

test('spans nest, and cut whole tokens', () => {
  holds(damaged, ({ dialect, sql }) => {
    const { blocks, queries, tables, expressions, calls, columns, cut } = read(sql, dialect);
    const tokens = textOf(sql, dialect).scan();
    const [starts, ends] = [new Set(tokens.map(({ start }) => start)), new Set(tokens.map(({ end }) => end))];
    const spans: Span[] = [...blocks, ...queries, ...tables, ...expressions, ...calls];
    const crosses = (a: Span) => spans.some((b) => a.start < b.start && b.start < a.end && a.end < b.end);
    expect(spans.filter((span) => !starts.has(span.start) || !ends.has(span.end) || crosses(span)).map(cut)).toEqual(
      [],
    );
    for (const name of [...tables.map((table) => table.name), ...columns.flatMap((use) => use.qualifiers)])
      expect(cut(name)).toBe(name.text);
  });
});

test('every bound value lies in an expression', () => {
  holds(statements, ({ dialect, sql }) => {
    const { problem, expressions } = read(sql, dialect);
    const missed = [...sql.matchAll(/\?/g)].filter(
      ({ index }) => !expressions.some(({ start, end }) => start <= index && index < end),
    );
    expect(problem ? [] : missed).toEqual([]);
  });
});
