import { join, relative } from 'node:path';
import { inspect } from 'node:util';
import { describe, expect, it } from 'vitest';
import { readApplication } from '../../../src/setup/spring/read-application.js';
import { tempFolder } from '../../support/folders.js';

type Files = Record<string, string | Uint8Array>;

/** The first file is the one that is named. */
function read(files: Files | string, environment = {}, options = {}) {
  const all = typeof files === 'string' ? { 'application.yml': files } : files;
  return readApplication(join(tempFolder(all), Object.keys(all)[0]!), options, environment);
}

async function valueOf(key: string, ...args: Parameters<typeof read>) {
  return (await read(...args)).properties.verbatim(key);
}

describe('values', () => {
  it('are what Spring makes of YAML 1.1', async () => {
    const cases = Object.entries({
      '0123': '83',
      '089': '089',
      no: 'false',
      On: 'true',
      y: 'y',
      '1e3': '1000.0',
      '1.10': '1.1',
      '12345678.0': '1.2345678E7',
      '0x1F': '31',
      '1_000': '1000',
      '-1:30': '-90',
      '123456789012345678901234': '123456789012345678901234',
      '2024-01-02': '2024-01-02',
      '~': '',
      "'0123'": '0123',
      '!!str no': 'no',
      'p@ss@word#1 # note': 'p@ss@word#1',
      '" a "': ' a ',
    });
    const { properties } = await read(cases.map(([text], at) => `k${at}: ${text}`).join('\n'));
    expect(cases.map(([text], at) => [text, properties.verbatim(`k${at}`)])).toEqual(cases);
  });

  it('stay text in a properties file, which wins over YAML beside it', async () => {
    const { properties } = await read({ 'application.yml': 'a: 1\nb: 2', 'application.properties': 'a = 0123 \r\n' });
    expect([properties.verbatim('a'), properties.verbatim('b')]).toEqual(['0123 ', '2']);
  });

  it('follow anchors and merges', async () => {
    const { properties } = await read('x: &x {a: 1, b: 1}\ny: &y {a: 2, c: 2}\nz:\n  b: 3\n  <<: [*x, *y]');
    expect(['a', 'b', 'c'].map((key) => properties.text(`z.${key}`))).toEqual(['1', '3', '2']);
    await expect(read('a: &a\n  b: *a')).rejects.toMatchObject({ code: 'LIMIT_EXCEEDED' });
  });

  it('are read from UTF-16, and past comments in another encoding', async () => {
    expect(await valueOf('a', { 'a.yml': Buffer.from('\ufeffa: é', 'utf16le') })).toBe('é');
    const { properties } = await read({ 'a.yml': Buffer.from('# é\na: 1\nb: é', 'latin1') });
    expect(properties.text('a')).toBe('1');
    expect(() => properties.text('b')).toThrow('not UTF-8');
  });

  it('are found under each spelling, and in the environment and the variables first', async () => {
    const key = 'mybatis-plus.type-aliases';
    for (const text of ['mybatisPlus:\n  typeAliases: a', 'mybatis-plus.type_aliases: a'])
      expect(await valueOf(key, text)).toBe('a');
    for (const name of ['MYBATISPLUS_TYPEALIASES', 'MYBATIS_PLUS_TYPE_ALIASES', 'MYBATIS_PLUS_TYPEALIASES'])
      expect(await valueOf(key, `${key}: a`, { [name]: 'b' })).toBe('b');
    expect(await valueOf('a.b', 'a.b: 1', { SPRING_APPLICATION_JSON: '{"a":{"b":"2"}}' })).toBe('2');
    expect(await valueOf('a.b', 'a.b: 1', { A_B: '2' }, { variables: { 'a.b': 3 } })).toBe('3');
  });

  it('form lists, and a later list replaces the whole of an earlier one', async () => {
    const { properties } = await read('a: [1, 2, 3]\nb: x, y\nc: [1]\n---\na: [4]\nc: []');
    expect(['a', 'b', 'c'].map((key) => properties.list(key))).toEqual([['4'], ['x', 'y'], []]);
  });
});

describe('placeholders', () => {
  it.each([
    ['${HOST}:${PORT:3306}', 'db:3306'],
    ['${NONE:${other.someKey:x}}', 'db!'],
    ['${other.some-key}', 'db!'],
    ['${NONE:jdbc:x://h/{a}}', 'jdbc:x://h/{a}'],
    ['${${NONE:HOST}}', 'db'],
    ['${HOST:${NONE}}', 'db'],
    ['${NONE:}', ''],
    ['${THE_KEY:0123}', '0123'],
    ['${ODD}', 'a${b}c'],
    ['\\${HOST} ${open', '${HOST} ${open'],
  ])('%s', async (text, expected) => {
    const yaml = `the-key: ${text}\nother.someKey: \${HOST}!\nunused: \${NONE}`;
    expect(await valueOf('the-key', yaml, { HOST: 'db', ODD: 'a${b}c' })).toBe(expected);
  });

  it('name what is undefined or circular', async () => {
    await expect(valueOf('a', '\na: ${DB_HOST}')).rejects.toThrow(/application.yml:2:1\na has .*\$\{DB_HOST\}/);
    await expect(valueOf('a', 'a: ${b}\nb: ${a:1}')).rejects.toThrow('a > b > a');
  });
});

describe('errors', () => {
  it.each([
    'password: "s3cret',
    'password: *s3cret',
    'password: !s3cret',
    'password: %s3cret',
    'password: "s3cret\\q"',
    'password: s3cret: x',
    'password: s3cret\npassword: s3cret',
    'a:\n\tpassword: s3cret',
    'password:s3cret',
    'password: a${s3cret}',
    'password: ${b}\nb: a${s3cret}',
  ])('give the place, and not the password, for %j', async (text) => {
    const error: unknown = await valueOf('password', text).catch((thrown: unknown) => thrown);
    expect(error).toMatchObject({ code: 'INVALID_CONFIG', position: { line: expect.any(Number) } });
    expect(inspect(error, { depth: 9, showHidden: true })).not.toContain('s3cret');
  });
});

describe('profiles', () => {
  const files = {
    'application.yml': 'spring.profiles.active: a\nv: base',
    'application-a.yml': 'v: a',
    'application-b.properties': 'v=b',
  };

  it('come from the option, the environment or the file, and the last wins', async () => {
    expect(await valueOf('v', files)).toBe('a');
    expect(await valueOf('v', files, { SPRING_PROFILES_ACTIVE: 'a, b' })).toBe('b');
    expect(await valueOf('v', files, { SPRING_PROFILES_ACTIVE: 'b' }, { profiles: ['b', 'a'] })).toBe('a');
    expect(await valueOf('v', files, {}, { profiles: [] })).toBe('base');
    expect((await read(files, {}, { profiles: 'c' })).warnings).toEqual([
      'No file or document is for the profile "c".',
    ]);
  });

  it("take the shared file too when a profile's file is named", async () => {
    const { properties } = await read({ 'application-b.yml': 'v: b', 'application.yml': 'v: 1\nw: 2' });
    expect([properties.text('v'), properties.text('w')]).toEqual(['b', '2']);
  });

  it.each([
    ['spring.profiles: {active: p, include: [i], group: {p: "x,y", x: [z, p]}}', 'i p x z y'],
    ['spring.profiles.default: d', 'd'],
    ['a: 1', 'default'],
    ['spring.profiles.active: ${ENV:a}\n---\nspring.profiles: a\nspring.profiles.include: b', 'a b'],
  ])('%j activates %s', async (text, expected) => {
    expect((await read(text)).profiles.join(' ')).toBe(expected);
  });

  it.each(['spring.config.activate.on-profile', 'spring.profiles'])('choose documents by %s', async (key) => {
    const conditions = { a: true, c: false, 'c, b': true, '!a': false, 'a & (c | !d)': true, 'a & c': false };
    const documents = Object.keys(conditions).map((condition, at) => `${key}: '${condition}'\nk${at}: 1`);
    const { properties } = await read(documents.join('\n---\n'), {}, { profiles: 'a,b' });
    expect(documents.map((_, at) => properties.text(`k${at}`) === '1')).toEqual(Object.values(conditions));
    expect(await valueOf('v', { 'application.properties': `v=1\n#---\n${key}=a\nv=2` })).toBe('1');
    await expect(read(`${key}: a & b | c`)).rejects.toThrow('is not a profile expression');
  });

  it("fill Maven's @name@ from the pom, or say that they cannot", async () => {
    const yaml = { 'src/main/resources/application.yml': 'spring:\n  profiles:\n    active: @env@\nlog: @level@' };
    const profile = (name: string, isDefault: boolean) =>
      `<profile><properties><env>${name}</env></properties><activation><activeByDefault>${isDefault}</activeByDefault></activation></profile>`;
    const pom = `<project><profiles>${profile('dev', true)}${profile('prod', false)}</profiles></project>`;
    expect((await read({ ...yaml, 'pom.xml': pom })).profiles).toEqual(['dev']);
    expect((await read(yaml, { SPRING_PROFILES_ACTIVE: 'x' })).profiles).toEqual(['x']);
    await expect(read(yaml)).rejects.toThrow('spring.profiles.active is left for Maven');
  });
});

it('reads imported files, and refuses a source that it cannot read', async () => {
  const { properties } = await read({
    'application.yml': 'spring.config.import: [db.yml, "optional:none.yml", "classpath:.env[.properties]"]\na: 1',
    'db.yml': 'a: 2\nspring.config.import: application.yml',
    '.env': 'b=3',
  });
  expect([properties.text('a'), properties.text('b')]).toEqual(['2', '3']);
  await expect(read('spring.config.import: nacos:db.yml')).rejects.toThrow('spring.config.import names a source');
});

describe('the class path', () => {
  const pom = (name: string, needs = '') =>
    `<project><parent><artifactId>root</artifactId></parent><artifactId>${name}</artifactId>
    <dependencies><dependency><artifactId>${needs}</artifactId></dependency>
    <!-- <dependency><artifactId>other</artifactId></dependency> --></dependencies></project>`;
  const builds = {
    Maven: {
      'pom.xml': '<dependencyManagement><dependency><artifactId>other</artifactId></dependency></dependencyManagement>',
      'app/pom.xml': pom('app', 'the-service'),
      'service/pom.xml': pom('the-service', 'shop-dao'),
      'libs/shop-dao/pom.xml': pom('shop-dao'),
      'other/pom.xml': pom('other'),
    },
    Gradle: {
      'settings.gradle': '',
      'app/build.gradle': "implementation project(':service')\ntestImplementation project(':other')",
      'service/build.gradle.kts': 'api(projects.libs.shopDao)',
      'libs/shop-dao/build.gradle': '',
      'other/build.gradle': '',
    },
  };

  it.each(Object.entries(builds))('holds the modules that %s would put on it', async (_, build) => {
    const roots = ['service/src/main/resources', 'libs/shop-dao/src/main/java'];
    const others = ['other/src/main/resources', 'app/target/classes', 'app/build/resources/main'];
    const folder = tempFolder({
      ...build,
      ...Object.fromEntries([...roots, ...others].map((root) => [`${root}/mapper/a/A.xml`, '<mapper/>'])),
      'app/src/main/resources/application.yml': 'spring.profiles.include: dao',
      'service/src/main/resources/application-dao.yml': 'v: 1',
      'service/src/main/java/com/BMapper.java': '',
      'service/src/main/resources/com/BMapper.xml': '<mapper/>',
    });
    const { project, properties } = await readApplication(
      join(folder, 'app/src/main/resources/application.yml'),
      {},
      {},
    );
    const local = (paths: string[]) => paths.map((path) => relative(folder, path));
    const globs = roots.map((root) => `${root}/mapper/**/*.xml`);
    expect(local(await project.locate('classpath*:/mapper/**/*.xml'))).toEqual(globs);
    expect(local(await project.locate('classpath:mapper/**/*.xml'))).toEqual([globs[0]]);
    expect(local(await project.mappersBesideInterfaces())).toEqual(['service/src/main/resources/com/BMapper.xml']);
    expect(properties.text('v')).toBe('1');
  });
});
