import fc from 'fast-check';
import { expect, test } from 'vitest';
import type { DialectName } from '../../../src/dialect/dialect.js';
import { TermReader } from '../../../src/sql/conditions/read-term.js';
import { type Term, termsIn } from '../../../src/sql/conditions/term.js';
import { sqlText } from '../sql-text-of.js';

function read(expression: string, dialect?: DialectName): Term | undefined {
  const reader = new TermReader(sqlText(`delete from t where ${expression}`, dialect));
  return reader.clausesIn({ start: 0, end: Infinity })[0]?.operands[0];
}

/** Operators as `(name a b)`, calls as `name(a b)`, groups as `[a b]` and unknown syntax as `{a b}`. */
function shown(term: Term): string {
  if (term.kind === 'column') return [...term.use.qualifiers, term.use.column].map(({ key }) => key).join('.');
  if (term.kind === 'bound') return `?${term.index}`;
  if (term.kind === 'literal') return JSON.stringify(term.value) ?? term.text;
  const inner = term.operands.map(shown).join(' ');
  if (term.kind === 'operator') return `(${term.isNegated ? '!' : ''}${term.name} ${inner})`;
  if (term.kind === 'clause') return `${term.name}:${inner}`;
  if (term.kind === 'call') return `${term.name}(${inner})`;
  return { subquery: `<${inner}>`, group: `[${inner}]`, opaque: `{${inner}}` }[term.kind];
}

test.each<[string, string, DialectName?]>([
  ['a = 1 or not b <> ? and t.c', '(OR (= a 1) (AND (NOT (!= b ?0)) t.c))'],
  ['a not between 1 and 2 and b', '(AND (!BETWEEN a 1 2) b)'],
  ['a + 2 * -b - 1.5e1 >= .5', '(>= (- (+ a (* 2 (- b))) 15) 0.5)'],
  [`a not ilike 'it''s' || ? escape '!'`, `(!LIKE a (|| "it's" ?0) "!")`],
  ['a is not null is distinct from true', '(!<=> (!IS a null) 1)'],
  ['(a, b) not in ((?, /* ? */ ?))', '(!IN [a b] [[?0 ?2]])'],
  ['a in (select b from u where c = ? order by d)', '(IN a <item:b condition:(= c ?0) order:d>)'],
  ['exists (select 1 from (select a from u) d)', 'EXISTS(<item:1 item:a>)'],
  ['case a when 1 then b else ? end', '[case:a condition:1 b ?0]'],
  ['cast(? as text) = a::text', '(= CAST(?0 {}) (:: a {}))'],
  [
    'count(distinct a) filter (where b) over (order by c desc)',
    '{COUNT(distinct:a) FILTER(condition:b) OVER(order:c)}',
  ],
  [`a ->> 'k' = E'x' and b > interval '1 day'`, `(AND (= {a "k"} E'x') (> b {"1 day"}))`],
  ['t.end = t.case and "and" = 1', '(AND (= t.end t.case) (= and 1))'],
  ['a = 1 || b = 2 && !c', '(OR (= a 1) (AND (= b 2) (! c)))', 'mysql'],
  ['binary a = "x" xor @v', '(XOR (= (BINARY a) "x") {})', 'mysql'],
  ['desc = ? and a == desc', '(AND (= desc ?0) (= a desc))', 'sqlite'],
])('reads %s', (expression, tree, dialect) => {
  expect(shown(read(expression, dialect)!)).toBe(tree);
});

test('a long chain is read without running out of stack', () => {
  const chain = (operator: string) => read(Array(20_000).fill('?').join(operator))!;
  expect(chain(' or ')).toMatchObject({ kind: 'operator', operands: { length: 20_000 } });
  expect(chain(' + ')).toMatchObject({ kind: 'opaque', operands: { length: 20_000 } });
});

test('however little is understood, each bound value and each column is a leaf, in the order of the text', () => {
  const word = fc.constantFrom(
    ...'? t.a t.a = < - * || :: . not and or is in between like escape case when then else end as desc null f 1'.split(
      ' ',
    ),
  );
  const { run } = fc.letrec<{ run: string }>((tie) => {
    const group = fc.tuple(tie('run'), tie('run')).map((parts) => `(${parts.join(', ')})`);
    const subquery = tie('run').map((inner) => `(select 1 from u where ${inner})`);
    const part = fc.oneof({ maxDepth: 2 }, { arbitrary: word, weight: 12 }, group, subquery);
    return { run: fc.array(part, { minLength: 1, maxLength: 7 }).map((parts) => parts.join(' ')) };
  });
  fc.assert(
    fc.property(run, (expression) => {
      const term = read(expression);
      // There `t.a` would be a type, a function or a part of a longer name.
      fc.pre(term !== undefined && !/(?:\.|::|as) t\.a|t\.a [(.]/.test(expression));
      const leaves = termsIn(term).filter(({ kind }) => kind === 'bound' || kind === 'column');
      const found = leaves.map((leaf) => shown(leaf).replace(/\d+$/, '')).filter((text) => /^(?:\?|t\.a)$/.test(text));
      expect(found).toEqual(expression.match(/\?|t\.a/g) ?? []);
    }),
    { seed: 14, numRuns: 500 },
  );
});
