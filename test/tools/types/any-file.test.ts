import fc from 'fast-check';
import { expect, test } from 'vitest';
import { loadMappers } from '../../../src/index.js';
import { ownDatabase } from '../../support/own-database.js';
import { COMPILES, generated, mapper } from './generated.js';

const word = fc.constantFrom(
  ...`select select from from t t u a b id * , , . ( ) ( ) as = in values where and union limit 1 count 'x' "y" ; returning
  insert into update set with on join left between like #{a} #{a.b} #{list[0]} #{it} #{_parameter} \${a} \${it.b} #{m[\${a}]}`.split(
    /\s+/,
  ),
);
const expression = fc.constantFrom(
  'a',
  'a.b != null',
  'list',
  'it.size > 0',
  '_parameter',
  'm.keys',
  'a ==',
  'm[a].get(0)',
);
const { body } = fc.letrec<{ body: string }>((tie) => {
  const tag = fc
    .tuple(expression, tie('body'))
    .chain(([test, inner]) =>
      fc.constantFrom(
        `<if test="${test}">${inner}</if>`,
        `<foreach collection="${test}" item="it" index="a" separator=",">${inner}</foreach>`,
        `<choose><when test="${test}">${inner}</when><otherwise>b</otherwise></choose>`,
        `<bind name="a" value="${test}"/>`,
        `<where>${inner}</where>`,
      ),
    );
  const piece = fc.oneof({ maxDepth: 2 }, { arbitrary: word, weight: 8 }, { arbitrary: tag, weight: 1 });
  return { body: fc.array(piece, { maxLength: 8 }).map((pieces) => pieces.join(' ')) };
});

const MAPS = 12;
const mapId = fc.nat(MAPS - 1).map((at) => `m${at}`);
const property = fc.constantFrom('a', 'b', 'a.b', 'id', 'then');
const mapping = fc
  .tuple(property, mapId, fc.nat(20))
  .chain(([name, map, statement]) =>
    fc.constantFrom(
      `<id property="${name}" column="id"/>`,
      `<result property="${name}" column="a" javaType="int"/>`,
      `<association property="${name}" resultMap="${map}"/>`,
      `<collection property="${name}" resultMap="${map}" columnPrefix="p_"/>`,
      `<collection property="${name}" select="s${statement}" column="id" fetchType="lazy"/>`,
      `<association property="${name}" select="s${statement}" column="{a=id,b=a}"/>`,
    ),
  );
const cases = fc
  .tuple(mapId, mapId)
  .map(
    ([one, two]) =>
      `<discriminator column="a" javaType="int"><case value="1" resultMap="${one}"/><case value="2" resultMap="${two}"/></discriminator>`,
  );
const resultMap = fc.tuple(
  fc.constantFrom('A', 'x.A', 'y.A', 'map', 'string'),
  fc.array(mapping, { maxLength: 4 }),
  fc.option(cases, { freq: 2 }),
);
const result = fc.oneof(
  mapId.map((id) => `resultMap="${id}"`),
  fc.constantFrom('', 'resultType="map"', 'resultType="A"', 'resultType="int"'),
);
const sql = fc.oneof(
  body,
  body.map((rest) => `select ${rest}`),
  fc.tuple(body, body).map(([list, rest]) => `select id, a ${list} from t ${rest}`),
);

function randomMapper(seed: number) {
  const maps = fc
    .sample(resultMap, { seed, numRuns: MAPS })
    .map(
      ([type, mappings, discriminator], at) =>
        `<resultMap id="m${at}" type="${type}">${mappings.join('')}${discriminator ?? ''}</resultMap>`,
    );
  const selects = fc
    .sample(fc.tuple(result, sql), { seed, numRuns: 60 })
    .map(([attribute, text], at) => `<select id="s${at}" ${attribute}>${text}</select>`);
  const inserts = fc
    .sample(fc.tuple(property, body), { seed, numRuns: 20 })
    .map(([key, text], at) => `<insert id="i${at}" useGeneratedKeys="true" keyProperty="${key}">${text}</insert>`);
  return mapper([...maps, ...selects, ...inserts].join('\n'), `app.M${seed}`);
}

test('any file that loads gives code that compiles, with or without a database', async () => {
  const seeds = [1, 2, 3, 4, 5, 6];
  const files = Object.fromEntries(seeds.map((seed) => [`${seed}.xml`, randomMapper(seed)]));
  await loadMappers({ mappers: Object.values(files).map((xml) => ({ xml })) });
  const { url } = await ownDatabase(
    'sqlite',
    'create table t (id integer primary key, a int not null, b text); create table u (a text)',
  );
  for (const args of [[], ['--url', url]]) {
    const { stdout, stderr, compile } = await generated(files, args);
    expect(stdout || stderr).toContain(`${seeds.length * 80} statements`);
    expect(compile()).toEqual(COMPILES);
  }
});
