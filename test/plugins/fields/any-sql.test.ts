import fc from 'fast-check';
import { expect, test } from 'vitest';
import { fieldEncryption, raw } from '../../../src/index.js';
import { onEachDatabase } from '../../support/databases.js';
import { failureOf } from '../../support/mappers.js';
import { ADA, BOB, clinic, KEYS } from './patients.js';

const atom = fc.constantFrom(
  '#{a}',
  '#{b}',
  '#{none}',
  "'555-0101'",
  "''",
  'null',
  'phone',
  '$<t>patient.phone',
  'name',
);
const { value, condition } = fc.letrec<{ value: string; condition: string }>((tie) => {
  const form = (template: (...parts: string[]) => string, ...parts: ('value' | 'condition')[]) =>
    fc.tuple(...parts.map((part) => tie(part))).map((texts) => template(...texts));
  const comparison = fc
    .tuple(fc.constantFrom('=', '<>', '!=', '=', '<', 'like', 'in', 'not in'), tie('value'), fc.boolean())
    .map(([operator, other, isSwapped]) => {
      if (operator.endsWith('in')) return `phone ${operator} (${other}, #{b})`;
      return isSwapped ? `${other} ${operator} phone` : `phone ${operator} ${other}`;
    });
  return {
    value: fc.oneof(
      { maxDepth: 2 },
      { arbitrary: atom, weight: 12 },
      form((a) => `(${a})`, 'value'),
      form((a) => `lower(${a})`, 'value'),
      form((a) => `(select ${a})`, 'value'),
      form((a, b) => `coalesce(${a}, ${b})`, 'value', 'value'),
      form((a, b) => `nullif(${a}, ${b})`, 'value', 'value'),
      form((test, a, b) => `case when ${test} then ${a} else ${b} end`, 'condition', 'value', 'value'),
    ),
    condition: fc.oneof(
      { maxDepth: 2 },
      { arbitrary: comparison, weight: 5 },
      form((a) => `${a} is null`, 'value'),
      form((a, b) => `${a} = ${b}`, 'value', 'value'),
      form((a, b) => `${a} in (select ${b})`, 'value', 'value'),
      form((a) => `not (${a})`, 'condition'),
      form((a, b) => `(${a} or ${b})`, 'condition', 'condition'),
    ),
  };
});

onEachDatabase('generated SQL on an encrypted column', ({ open }) => {
  test('is refused if it is nested too deeply to check', async () => {
    const { connect, expand } = await clinic(open, { xml: '<update id="run">${sql}</update>' });
    const session = (await connect({ plugins: [fieldEncryption({ keys: KEYS, currentKey: 'k2' })] })).openSession();
    const sql = raw(expand(`update $<t>patient set phone = ${'('.repeat(5000)}'1'${')'.repeat(5000)}`));
    const error = await failureOf(session.update('m.run', { sql }));
    await session.close();
    expect([error.code, error.message]).toEqual(['UNSUPPORTED_SQL', expect.stringContaining('nested too deeply')]);
  });

  test('is refused, or does what it would do on plaintext', async () => {
    const own = '<update id="run">${sql}</update>';
    const plugins = [fieldEncryption({ keys: KEYS, currentKey: 'k2' })];
    const columns = '(id $<serial>, name varchar(40), phone varchar(200), medical_note text)';
    const script = `create table $<t>patient ${columns}; create table $<t>twin ${columns};
      insert into $<t>twin (name, phone) values ('Ada', '${ADA.phone}'), ('Bob', '${BOB.phone}')`;
    const { connect, expand } = await clinic(open, { script, xml: own });
    const db = await connect({ plugins });
    let accepted = 0;
    const outcome = async (sql: string, table: string) => {
      const session = db.openSession();
      try {
        const parameter = { a: ADA.phone, b: 'other', none: null };
        const count = await session.update('m.run', {
          ...parameter,
          sql: raw(expand(sql.replaceAll('patient', table))),
        });
        const all = { sql: raw(expand('select phone from $<t>twin order by id')) };
        const list = await (table === 'twin'
          ? session.selectList('direct.rows', all)
          : session.selectList('patients.selectList'));
        const phones = (list as ({ phone: string | null } | null)[]).map((row) => row?.phone ?? 'NULL');
        return { count, phones: phones.toSorted() };
      } finally {
        await session.close();
      }
    };
    await fc.assert(
      fc.asyncProperty(value, condition, async (assigned, where) => {
        const sql = `update $<t>patient set phone = ${assigned} where ${where}`;
        const plain = await outcome(sql, 'twin').catch(() => undefined);
        const encrypted = await outcome(sql, 'patient').catch((error) => error);
        if (!plain || encrypted.code === 'UNSUPPORTED_SQL') return;
        accepted++;
        expect([sql, encrypted]).toEqual([sql, plain]);
      }),
      { seed: 6, numRuns: 150 },
    );
    expect(accepted).toBeGreaterThan(20);
  });
});
