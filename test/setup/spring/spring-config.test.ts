import { join } from 'node:path';
import { inspect } from 'node:util';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { BaseMapper, createSqlSessionFactory, type FactoryOptions, raw } from '../../../src/index.js';
import { resolveOptions } from '../../../src/setup/config/resolve-options.js';
import { tybatis } from '../../support/cli.js';
import { onEachDatabase } from '../../support/databases.js';
import { tempFolder } from '../../support/folders.js';

const URL_KEY = 'spring.datasource.url: jdbc:mysql://127.0.0.1/shop\n';
const mapper = (sql: string) => `<mapper namespace="m"><select id="s" resultType="map">${sql}</select></mapper>`;

function project(yaml: string, files = {}) {
  const warnings: string[] = [];
  const logger = { debug() {}, info() {}, error() {}, warn: (_: object, text: string) => void warnings.push(text) };
  const config = join(tempFolder({ 'application.yml': yaml, ...files }), 'application.yml');
  return { given: { config, logger }, warnings };
}

/** Connects to nothing. */
async function resolved(yaml: string, own: FactoryOptions = {}, files = {}) {
  const { given, warnings } = project(yaml, files);
  return { ...(await resolveOptions({ ...given, ...own })), warnings };
}

async function open(yaml: string, own: FactoryOptions = {}, files = {}) {
  const db = await createSqlSessionFactory({ ...project(yaml, files).given, ...own });
  onTestFinished(() => db.close());
  return db;
}

onEachDatabase('application.yml', (database) => {
  it('gives a factory its database, mappers and entity settings', async () => {
    const { url, prefix, rows } = await database.open({
      script: 'create table $<t>note (id $<serial>, the_text varchar(9), place int, gone int)',
    });
    const { protocol, host, pathname, username, password } = new URL(url);
    const jdbc = `jdbc:${database.dialect}:${protocol === 'sqlite:' ? '' : `//${host}`}${pathname}`;
    const db = await open(
      `spring.datasource: { url: '\${DB_URL}', username: '\${DB_USER}', password: '\${DB_PASSWORD}' }
mybatis-plus:
  configuration-properties.table: ${prefix}note
  global-config.db-config: { id-type: auto, table-prefix: ${prefix}, logic-delete-field: gone, logic-delete-value: 7 }`,
      { variables: { DB_URL: host || protocol === 'sqlite:' ? jdbc : url, DB_USER: username, DB_PASSWORD: password } },
      { 'mapper/a/M.xml': mapper('select the_text from ${table}') },
    );
    class Note {
      id?: number = undefined;
      theText: string | null = '';
      place?: number = undefined;
      gone?: number = undefined;
    }
    const notes = db.getMapper(class extends BaseMapper(Note) {});
    await notes.insert({ theText: 'a', gone: 0 });
    await notes.updateById({ id: 1, theText: null, place: 2 });
    await notes.deleteById(1);
    expect(await rows('select id, gone from $<t>note')).toEqual([{ id: 1, gone: 7 }]);
    expect(Object.values((await db.openSession({ autoCommit: true }).selectOne('m.s'))!)).toEqual(['a']);
  });
});

describe('data sources', () => {
  it("takes Hikari's keys, and hands its driver properties to the URL", async () => {
    const { options } = await resolved(`${URL_KEY}spring.datasource:
  username: app
  password: 0123
  hikari: { maximumPoolSize: 3, connection-timeout: 2s, max-lifetime: PT1M30S, leak-detection-threshold: 0,
    data-source-properties: { serverTimezone: Asia/Shanghai, cachePrepStmts: true } }`);
    expect(options).toMatchObject({ poolSize: 3, acquireTimeout: 2000, maxLifetime: 90_000, leakWarningAfter: 0 });
    expect(options).toMatchObject({
      url: expect.stringContaining('//app:83@127.0.0.1/shop'),
      timeZone: 'Asia/Shanghai',
    });
  });

  it.each([true, false])("takes RuoYi's master, with the slave enabled: %s", async (enabled) => {
    const { options, warnings } = await resolved(`spring.datasource.druid:
  master: { url: 'jdbc:mysql://127.0.0.1/a' }
  slave: { enabled: ${enabled}, url: 'jdbc:mysql://127.0.0.1/b', username: u, password: 'p&+%' }
  maxActive: 20
  maxWait: 60000
  statViewServlet: { login-password: s3cret, allow: }`);
    expect(options).toMatchObject({ dataSourceName: 'master', poolSize: 20, acquireTimeout: 60_000 });
    expect(options.strictDataSources).toBe(enabled);
    const slave = { url: 'jdbc:mysql://127.0.0.1/b', username: 'u', password: 'p&+%', poolSize: 20 };
    expect(options.dataSources).toEqual(enabled ? { slave } : undefined);
    expect(warnings).toEqual([expect.stringMatching(/no effect: .*druid.statViewServlet.login-password\.$/)]);
  });

  it.each([true, false])('routes as dynamic-datasource does, with strict: %s', async (strict) => {
    const folder = tempFolder();
    const sources = ['read_1', 'main_1', 'read_2', 'main_2'].map(
      (name) => `    ${name}.url: jdbc:sqlite:${folder}/${name}`,
    );
    const db = await open(
      `spring.datasource.dynamic:\n  primary: main_1\n  strict: ${strict}\n  datasource:\n${sources.join('\n')}`,
    );
    class PragmaDatabaseList {
      file = '';
    }
    const files = db.getMapper(class extends BaseMapper(PragmaDatabaseList) {});
    const used = async () => (await files.selectList())[0]!.file.slice(-6);
    const names = [await used()];
    for (const name of ['read', 'read', 'main', 'main', 'read_2']) names.push(await db.withDataSource(name, used));
    expect(names).toEqual(['main_1', 'read_1', 'read_2', 'main_1', 'main_2', 'read_2']);
    const unknown = await db.withDataSource('none', used).catch((error: { code: string }) => error.code);
    expect(unknown).toBe(strict ? 'UNKNOWN_DATA_SOURCE' : 'main_1');
    await expect(db.withDataSource('none', used, { key: 1 })).rejects.toMatchObject({ code: 'UNKNOWN_DATA_SOURCE' });
  });

  it("lets the environment replace a login, and the program's poolSize that of every pool", async () => {
    vi.stubEnv('SPRING_DATASOURCE_DYNAMIC_DATASOURCE_B_1_USERNAME', 'env');
    onTestFinished(() => void vi.unstubAllEnvs());
    const source = "{ url: 'jdbc:mysql://127.0.0.1/a', username: file, hikari.max-pool-size: 20 }";
    const yaml = `spring.datasource.dynamic.datasource: { master: ${source}, b_1: ${source} }`;
    const { options, warnings } = await resolved(yaml, { poolSize: 2 });
    expect(options).toMatchObject({ poolSize: 2, dataSources: { b_1: { username: 'env', poolSize: 2, group: 'b' } } });
    expect(warnings).toEqual([]);
  });

  it("reads none of them beside a url of the program's own", async () => {
    const yaml = 'spring.datasource.dynamic.datasource: { master.url: "${NONE}", b.url: "${NONE}" }';
    expect((await resolved(yaml, { url: 'sqlite::memory:' })).options.dataSources).toBeUndefined();
  });
});

describe('settings', () => {
  it('have the defaults of the library that the keys or the build name', async () => {
    const plus = { updateStrategy: 'NOT_NULL', duplicateStatements: 'keep-first' };
    const { options } = await resolved(
      `${URL_KEY}mybatis-plus.check-config-location: no\nmybatis.executor-type: batch`,
    );
    expect(options).toMatchObject(plus);
    expect(options.mapUnderscoreToCamelCase).toBeUndefined();
    expect((await resolved(`${URL_KEY}mybatis.executor-type: reuse`)).options.mapUnderscoreToCamelCase).toBe(false);
    const build = { 'build.gradle': "implementation 'com.baomidou:mybatis-plus-spring-boot3-starter'" };
    expect((await resolved(URL_KEY, {}, build)).options).toMatchObject(plus);
    const pom = '<properties><it>mybatis-plus-boot-starter</it></properties><artifactId>${it}</artifactId>';
    expect((await resolved(URL_KEY, {}, { 'pom.xml': pom })).options).toMatchObject(plus);
  });

  it("are converted, and yield to the program's options", async () => {
    const { options } = await resolved(
      `${URL_KEY}pagehelper: { reasonable: 'on', supportMethodsArguments: true, params: count=countSql }
mybatis-plus:
  config-location: classpath:c.xml
  configuration: { local-cache-scope: statement, default-statement-timeout: 1m, cache-enabled: no, database-id: x,
    jdbc-type-for-null: 'null', default-enum-type-handler: org.apache.ibatis.type.EnumOrdinalTypeHandler }
  global-config.db-config: { id-type: assignUuid, update-strategy: ignored, logic-delete-value: UNIX_TIMESTAMP(),
    logic-not-delete-value: 'null', column-format: '\`%s\`' }`,
      { cacheEnabled: true },
      {
        'c.xml': '<configuration><settings><setting name="useGeneratedKeys" value="true"/></settings></configuration>',
      },
    );
    expect(options).toMatchObject({
      reasonable: true,
      supportMethodsArguments: true,
      useGeneratedKeys: true,
      localCacheScope: 'STATEMENT',
      defaultStatementTimeout: 60,
      cacheEnabled: true,
      databaseId: 'x',
      enumStorage: 'ordinal',
      idType: 'ASSIGN_UUID',
      updateStrategy: 'ALWAYS',
      logicDeleteValue: raw('UNIX_TIMESTAMP()'),
      logicNotDeleteValue: 'null',
    });
  });

  it('keep a password from the mappers', async () => {
    const variables = { PW: 's3cret', schema: 'a' };
    const { options } = await resolved(`${URL_KEY}spring.datasource.password: \${PW}`, { variables });
    expect(options.variables).toEqual({ schema: 'a' });
  });
});

describe('refusals', () => {
  it.each([
    'spring.datasource.hikari.read-only: true',
    'spring.datasource.hikari.connection-init-sql: set role s3cret',
    'spring.datasource.hikari.schema: other',
    'spring.datasource.hikari.maximum-pool-size: many',
    'spring.datasource.hikari.connection-timeout: soon',
    'spring.datasource.druid.connection-properties: config.decrypt=true;config.decrypt.key=s3cret',
    'spring.datasource.druid.default-transaction-isolation: 2',
    'spring.datasource.password: ENC(s3cret)',
    'mybatis.executor-type: batch',
    'mybatis.config-location: classpath:none.xml',
    'mybatis.type-handlers-package: com.shop',
    'mybatis.configuration.cache-enabled: maybe',
    'mybatis-plus.global-config.db-config.capital-mode: true',
    'mybatis-plus.global-config.db-config.table-format: t_%s',
    'pagehelper.offset-as-page-num: true',
  ])('name the key and its line for %s, until it is emptied', async (line) => {
    const key = line.split(':')[0]!;
    const error: unknown = await resolved(URL_KEY + line).catch((thrown: unknown) => thrown);
    expect(error).toMatchObject({
      code: 'INVALID_CONFIG',
      position: { line: 2 },
      message: expect.stringContaining(key),
    });
    expect(inspect(error, { depth: 9 })).not.toContain('s3cret');
    await resolved(URL_KEY + line, { variables: { [key]: '' } });
  });

  it('cover a missing database, and options that belong to another kind of file', async () => {
    await expect(resolved('server.port: 80')).rejects.toThrow('has no spring.datasource.url');
    await expect(resolved(URL_KEY, { environment: 'a' })).rejects.toThrow('Spring has profiles');
    await expect(resolveOptions({ url: 'sqlite::memory:', profiles: 'a' })).rejects.toThrow('profiles needs');
  });
});

it('serves the command line, which needs no login offline', async () => {
  const folder = tempFolder({
    'application.properties': 'spring.datasource.url=${NONE}\nmybatis.mapper-locations=classpath:sql/*.xml',
    'application-dev.yml': 'spring.datasource.url: "jdbc:sqlite::memory:"',
    'sql/M.xml': mapper('select 41 + 1 as n'),
  });
  const run = (...args: string[]) => tybatis(folder, [...args, '--config', 'application.properties']);
  expect(await run('check', '--offline')).toMatchObject({ status: 0 });
  expect(await run('run', 'm.s', '--profiles', 'dev')).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('42'),
  });
  expect(await run('run', 'm.s')).toMatchObject({ status: 2, stderr: expect.stringContaining('${NONE}') });
});
