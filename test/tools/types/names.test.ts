import { writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { tybatis } from '../../support/cli.js';
import { COMPILERS, runNode } from '../../support/compile.js';
import { COMPILES, generated, mapper, STRICTEST } from './generated.js';

const IDS =
  `then constructor __proto__ toString then_ class delete new static get selectOne Mapper find-all findAll by.name
  查询 größe 🙂 1st it's a*/b`.split(/\s+/);
const echo = (id: string) =>
  `<!-- Ends here? */ @deprecated \\ -->\n<select id="${id}" resultType="string">select #{value} || '${id.replace("'", "''")}'</select>`;
const mapOf = (type: string, properties = ['id']) =>
  `<resultMap id="r" type="${type}">${properties.map((name) => `<result property="${name}" column="c" jdbcType="DATE"/>`).join('')}
   <result property="at" column="at" jdbcType="TIMESTAMP"/></resultMap><select id="s" resultMap="r">select * from t</select>`;

const FILES = {
  'ids.xml': mapper(IDS.map(echo).join('\n'), 'app.Ids'),
  'a.xml': mapper(mapOf('com.shop.User'), 'com.shop.UserMapper'),
  'b.xml': mapper(mapOf('com.crm.User', ['constructor', '__proto__', 'a-b', 'default', '名字']), 'com.crm.UserMapper'),
  'c.xml': mapper(mapOf('app.Date'), 'Mapper'),
  'd.xml': mapper(mapOf('app.Outer$Record'), 'my-app.decorate'),
  'e.xml': mapper(mapOf('Order'), 'Order'),
  'f.xml': mapper(mapOf('app.Lazy'), 'class'),
  'g.xml': mapper(mapOf('?'), "it's 🙂"),
  'h.xml': mapper('<sql id="only">1</sql>', 'app.Fragments'),
};

const PROGRAM = `
  import { createSqlSessionFactory } from 'tybatis';
  import { Ids } from './out.js';
  const db = await createSqlSessionFactory({ url: 'sqlite::memory:', mappers: ['*.xml', Ids] });
  const ids = await Promise.resolve(db.getMapper(Ids));
  const answers = await Promise.all(Object.values(ids).map((call) => call('=')));
  console.log(JSON.stringify([await ids.then_2('='), await ids['find-all']('='), answers.flat().sort()]));
  await db.close();`;
const PRINTED = {
  status: 0,
  output: `${JSON.stringify(['=then', '=find-all', IDS.map((id) => `=${id}`).toSorted()])}\n`,
};

test('equal short names are told apart by their packages', async () => {
  const names = (await generated(FILES)).code().match(/(?<=^export (?:class|interface) )\S+/gm);
  expect(names?.toSorted().join(' ')).toBe(
    'AppDate Class CrmUser CrmUserMapper Decorate Ids ItS Lazy Mapper Order OrderRow OuterRecord ShopUser ShopUserMapper Unnamed',
  );
});

test.each([
  ['TypeScript 7', {}],
  ['TypeScript 5.9', { experimentalDecorators: true, useDefineForClassFields: false }],
] as const)('awkward names compile and run under %s with %j', async (compiler, options) => {
  const { folder, use } = await generated(FILES, [], options);
  expect(use(PROGRAM, COMPILERS[compiler])).toEqual(COMPILES);
  expect(runNode(['out/use.js'], { cwd: folder })).toEqual(PRINTED);
});

test('the classes run under tsx', async () => {
  const { folder } = await generated(FILES);
  writeFileSync(join(folder, 'use.ts'), PROGRAM);
  expect(runNode([resolve('node_modules/tsx/dist/cli.mjs'), 'use.ts'], { cwd: folder })).toEqual(PRINTED);
});

test('the output does not depend on the order, names or line ends of the files', async () => {
  const moved = Object.values(FILES).map((xml, at) => [`x/${99 - at}.xml`, `\ufeff${xml.replaceAll('\n', '\r\n')}`]);
  const [first, second] = [await generated(FILES), await generated(Object.fromEntries(moved))];
  expect(second.code()).toBe(first.code());
  const reversed = ['types', ...Object.keys(FILES).toReversed(), '--out', 'out.ts', '--check'];
  expect((await tybatis(first.folder, reversed)).status).toBe(0);
});

test('files with no statement give a module that compiles', async () => {
  const xml = '<resultMap id="r" type="File"><result property="data" column="data" jdbcType="BLOB"/></resultMap>';
  const { use } = await generated(xml, [], { ...STRICTEST, types: [] });
  expect(use(`export type { File } from './out.js';`)).toEqual(COMPILES);
});
