import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { project, runNode } from '../support/compile.js';

test('the built-in plugins compile on the published declarations of tybatis/plugin alone', () => {
  const names = readdirSync('src/plugins', { recursive: true, encoding: 'utf8' }).filter((name) =>
    name.endsWith('.ts'),
  );
  const sourceOf = (name: string) =>
    readFileSync(join('src/plugins', name), 'utf8').replace(/'(?:\.\.\/)+plugin\.js'/g, `'tybatis/plugin'`);
  const files = {
    ...Object.fromEntries(names.map((name) => [`plugins/${name}`, sourceOf(name)])),
    'main.ts': names.map((name) => `import './plugins/${name.slice(0, -3)}.js';`).join('\n'),
  };
  const { compile } = project(files, { noEmit: true, skipLibCheck: true, lib: ['ES2023'] });
  expect(names).toContain('tenant-line.ts');
  expect(compile()).toEqual({ status: 0, output: '' });
});

test("the manual's plugin reads the archive, unless it is exempt", () => {
  const blocks = readFileSync('docs/plugins.md', 'utf8').matchAll(/^```ts\n([^]*?)^```/gm);
  const [plugin] = Array.from(blocks, ([, code]) => code!);
  const main = `${plugin}
    import { createSqlSessionFactory, ignoring } from 'tybatis';
    const xml = '<mapper namespace="m"><select id="all" resultType="int">select orders.id from orders</select></mapper>';
    const db = await createSqlSessionFactory({ url: 'sqlite::memory:', mappers: [{ xml }], plugins: [archive] });
    await db.runScript('create table orders as select 1 id; create table orders_archive as select 2 id');
    const all = () => db.openSession({ autoCommit: true }).selectList('m.all');
    console.log(JSON.stringify([await all(), await ignoring({ archive: true }, all)]));
    await db.close();`;
  const { folder, compile } = project({ 'main.ts': main }, { skipLibCheck: true });
  expect(compile()).toEqual({ status: 0, output: '' });
  expect(runNode([join(folder, 'out/main.js')])).toEqual({ status: 0, output: '[[2],[1]]\n' });
});
