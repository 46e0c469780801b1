import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { scan } from '../../src/sql/scan.js';
import { splitStatements } from '../../src/sql/split-statements.js';
import { SqlText } from '../../src/sql/sql-text.js';
import { effectOf } from '../../src/sql/statement-facts.js';
import { DIALECTS } from '../../src/dialect/built-in.js';

const kindsIn = (sql, dialect) => scan(sql, DIALECTS[dialect].syntax).map(({ kind, text }) => `${kind} ${text}`);
const split = (script, dialect) => splitStatements(script, DIALECTS[dialect].syntax).map(({ sql }) => sql);

describe('the scanner', () => {
  test.each([
    ['mysql', String.raw`'a\'b' x`, [String.raw`string 'a\'b'`, 'word X']],
    ['sqlite', String.raw`'a\' x`, [String.raw`string 'a\'`, 'word X']],
    ['postgresql', String.raw`E'a\'b' x`, [String.raw`string E'a\'b'`, 'word X']],
    ['postgresql', `$a$ ' $$ $a$ x`, [`string $a$ ' $$ $a$`, 'word X']],
    ['postgresql', '/* a /* b */ c */ x', ['comment /* a /* b */ c */', 'word X']],
    ['mysql', '/* a /* b */ x', ['comment /* a /* b */', 'word X']],
    ['mysql', '1--1', ['word 1', 'symbol -', 'symbol -', 'word 1']],
    ['sqlite', '1--1', ['word 1', 'comment --1']],
    ['mysql', '# a\nx', ['comment # a', 'word X']],
    ['sqlite', '[a b] "c""d"', ['quoted-name [a b]', 'quoted-name "c""d"']],
  ])('reads %s text as that database does: %s', (dialect, sql, tokens) => {
    expect(kindsIn(sql, dialect)).toEqual(tokens);
  });

  test('covers any text but its white space, in order', () => {
    const pieces = fc.constantFrom(...`' " \` \\ - -- /* */ # $ $$ $a$ E [ ] a 1 ; \0 é`.split(' '), ' ', '\n');
    const property = fc.property(
      fc.array(pieces),
      fc.constantFrom(...Object.values(DIALECTS).map(({ syntax }) => syntax)),
      (parts, syntax) => {
        const sql = parts.join('');
        const covered = scan(sql, syntax).map(({ start, end }) => sql.slice(start, end));
        expect(covered.join('').replace(/\s/g, '')).toBe(sql.replace(/\s/g, ''));
      },
    );
    fc.assert(property, { seed: 1, numRuns: 500 });
  });
});

describe('splitting a script', () => {
  test('ignores semicolons in strings, names and comments, and drops empty statements', () => {
    expect(split(`a ';' "b;"; ; -- c;\n/* ; */ d;\n-- the end`, 'sqlite')).toEqual([`a ';' "b;"`, 'd']);
  });

  test.each([
    ['sqlite', 'create trigger t after insert on a begin update b set c = case when 1 then 2 end; delete from d; end'],
    [
      'mysql',
      'create procedure p() begin if a then b; end if; case x when 1 then y; end case; l: loop z; end loop; end',
    ],
    ['mysql', 'create trigger t before insert on a for each row set new.end = 1'],
    ['mysql', 'begin not atomic select 1; select 2; end'],
    ['postgresql', 'create function f() returns int as $$ begin return 1; end $$ language plpgsql'],
    ['postgresql', 'create rule r as on insert to a do (insert into b values (1); insert into c values (2))'],
    ['postgresql', 'create table event (begin date)'],
  ])('keeps a body whole on %s: %s', (dialect, statement) => {
    expect(split(`${statement};\nselect 1;`, dialect)).toEqual([statement, 'select 1']);
  });

  test('follows DELIMITER', () => {
    const script = 'DELIMITER $$\r\ncreate procedure p() begin select 1; END$$\r\nDELIMITER ;\r\nselect 2;';
    expect(split(script, 'mysql')).toEqual(['create procedure p() begin select 1; END', 'select 2']);
  });
});

test.each([
  ['select a from t', 'read'],
  ['(select 1) union (select 2)', 'read'],
  [`with x as (select 'delete') select replace(a, 'b', 'c') from x`, 'read'],
  ['select a from t where b @> c or d <@ e', 'read'],
  ['select a from t for update', 'volatile'],
  ['select a from t for no key update', 'volatile'],
  ['select a from t lock in share mode', 'volatile'],
  [`select nextval('s')`, 'volatile'],
  ['select next value for s', 'volatile'],
  ['select last_insert_id()', 'volatile'],
  ['insert into t values (1) returning id', 'write'],
  ['with x as (delete from t returning id) select * from x', 'write'],
  ['select 1; delete from t', 'write'],
  ['call p()', 'write'],
])('the effect of "%s" is %s', (sql, effect) => {
  expect(effectOf(new SqlText(sql, DIALECTS.postgresql.syntax))).toBe(effect);
});
