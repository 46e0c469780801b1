import { resolve } from 'node:path';
import { describe, expect, test } from 'vitest';
import { COMPILERS, project, runNode } from '../../support/compile.js';

const PROGRAM = `
import { createSqlSessionFactory, DS, Select, selectOne, Sharding, Transactional } from 'tybatis';

const url = 'sqlite::memory:';
const db = await createSqlSessionFactory({ url, dataSources: { a: { url, group: 'g' }, b: { url, group: 'g' } } });
for (const { name } of db.dataSources())
  await db.withDataSource(name, () => db.runScript(\`create table place as select '\${name}' as name\`));

class Plain {
  @Select('select name from place') where = selectOne<string>();
}

@DS('a')
class Routed extends Plain {
  @Sharding('g', { key: 'n' }) @Select('select name from place') byKey = selectOne<string, { n: number }>();
}

@DS('b')
class Service {
  readonly #plain = db.getMapper(Plain);
  ofClass() {
    return this.#plain.where();
  }
  @DS('a')
  @Transactional()
  async own() {
    return this.#plain.where();
  }
}

const [routed, service] = [db.getMapper(Routed), new Service()];
console.log([await routed.where(), await routed.byKey({ n: 1 }), await service.ofClass(), await service.own()].join());
await db.close();`;

describe.each([true, false])('@DS and @Sharding with experimentalDecorators %s', (experimentalDecorators) => {
  const program = () => project({ 'main.ts': PROGRAM }, { experimentalDecorators, skipLibCheck: true });
  const expected = { status: 0, output: 'a,b,b,a\n' };

  test.each(Object.entries(COMPILERS))('work under %s', (_name, compiler) => {
    const { folder, compile } = program();
    expect(compile(compiler)).toEqual({ status: 0, output: '' });
    expect(runNode(['out/main.js'], { cwd: folder })).toEqual(expected);
  });

  test('work under tsx', () => {
    expect(runNode([resolve('node_modules/tsx/dist/cli.mjs'), 'main.ts'], { cwd: program().folder })).toEqual(expected);
  });
});
