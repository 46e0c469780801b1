import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { describe, expect, test } from 'vitest';
import { COMPILERS, project, runNode } from '../../support/compile.js';

const read = (name: string) => readFileSync(`test/api/mapper/program/${name}`, 'utf8');
const shared = { 'run.ts': read('run.ts') };

const EXPECTED = {
  cat: { id: 1, petName: 'Tom', ownerId: 1, version: 1, gone: 0, made: 'filled' },
  isInstance: true,
  afterDelete: [0, 1],
  key: 1,
  selectedKey: 42,
  owners: [{ id: 1, name: 'Ann', cats: ['Tom'], favourite: 'Tom' }],
  byName: ['Ann', 'Bob'],
  provided: [1, 1, 'Cid', 1],
  inherited: ['Ann', 'overridden'],
  plain: { id: 1, name: 'Ann' },
  sequence: expect.stringContaining('@KeySequence on Owner'),
  counts: [1, 1],
};

const MODES = [
  { experimentalDecorators: true, emitDecoratorMetadata: true },
  { experimentalDecorators: true },
  { experimentalDecorators: false },
].flatMap((mode) => [true, false].map((useDefineForClassFields) => ({ ...mode, useDefineForClassFields })));

function resultOf({ status, output }: ReturnType<typeof runNode>): unknown {
  return status === 0 ? JSON.parse(output) : output;
}

describe.each(MODES.map((mode) => [JSON.stringify(mode), mode] as const))('every decorator with %s', (_, mode) => {
  // A class whose fields the compiler drops has to take every column.
  const expected = mode.useDefineForClassFields ? EXPECTED : { ...EXPECTED, plain: { ...EXPECTED.plain, extra: 1 } };
  const program = () => project({ ...shared, 'main.ts': read('decorated.ts') }, { ...mode, skipLibCheck: true });

  test.each(Object.entries(COMPILERS))('works under %s', (_name, compiler) => {
    const { folder, compile } = program();
    expect(compile(compiler)).toEqual({ status: 0, output: '' });
    expect(resultOf(runNode(['out/main.js'], { cwd: folder }))).toEqual(expected);
  });

  test('works under tsx', () => {
    const tsx = resolve('node_modules/tsx/dist/cli.mjs');
    expect(resultOf(runNode([tsx, 'main.ts'], { cwd: program().folder }))).toEqual(expected);
  });
});

test('every decorator works through decorate() in plain JavaScript', () => {
  const { folder, compile } = project({ ...shared, 'out/plain.js': read('plain.js') }, { skipLibCheck: true });
  expect(compile()).toEqual({ status: 0, output: '' });
  expect(resultOf(runNode(['out/plain.js'], { cwd: folder }))).toEqual(EXPECTED);
});

test('emitted property types convert values', () => {
  const main = `
    import { createSqlSessionFactory, ResultType, Select, selectOne, TableField } from 'tybatis';
    class Row {
      @TableField() flag!: boolean;
      @TableField() text!: string;
      @TableField() price!: number;
      @TableField() day!: Date;
    }
    class Rows {
      @Select("select 1 as flag, 2 as text, '1.50' as price, '2024-03-01' as day") @ResultType(Row) one = selectOne<Row>();
    }
    const db = await createSqlSessionFactory({ url: 'sqlite::memory:' });
    console.log(JSON.stringify(await db.getMapper(Rows).one()));`;
  const { folder, compile } = project({ 'main.ts': main }, { ...MODES[0], skipLibCheck: true });
  expect(compile()).toEqual({ status: 0, output: '' });
  expect(resultOf(runNode(['out/main.js'], { cwd: folder }))).toEqual({
    flag: true,
    text: '2',
    price: 1.5,
    day: '2024-03-01T00:00:00.000Z',
  });
});
