import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { inspect } from 'node:util';
import { describe, expect, onTestFinished, test } from 'vitest';
import { resolveOptions } from '../../../src/setup/config/resolve-options.js';
import { createSqlSessionFactory, type FactoryOptions } from '../../../src/index.js';
import { onEachDatabase } from '../../support/databases.js';
import { tempFolder } from '../../support/folders.js';
import { failureOf, mapperXml } from '../../support/mappers.js';

const PASSWORD = 'hunter2';
const SQLITE = { url: 'jdbc:sqlite::memory:' };

function environment(properties: Record<string, string>, id = 'main') {
  const list = Object.entries(properties).map(([name, value]) => `<property name="${name}" value="${value}"/>`);
  return `<environment id="${id}"><transactionManager type="JDBC"/><dataSource type="POOLED">${list.join('')}</dataSource></environment>`;
}

const database = (properties: Record<string, string> = SQLITE) =>
  `<environments default="main">${environment(properties)}</environments>`;

/** The path of a config file in Maven's layout. The paths of `files` start at src/main. */
function configWith(body: string, files: Record<string, string> = {}) {
  const path = 'resources/conf/mybatis-config.xml';
  return join(tempFolder({ [path]: `<configuration>${body}</configuration>`, ...files }), path);
}

const optionsOf = async (body: string, more: FactoryOptions = {}, files?: Record<string, string>) =>
  (await resolveOptions({ config: configWith(body, files), ...more })).options;

async function sessionOf(body: string, more: FactoryOptions = {}, files?: Record<string, string>) {
  const db = await createSqlSessionFactory({ config: configWith(body, files), ...more });
  onTestFinished(() => db.close());
  return db.openSession({ autoCommit: true });
}

describe('mappers', () => {
  const mapper = (namespace: string) => mapperXml('<select id="s" resultType="int">select 1</select>', namespace).xml;

  test('are found by resource, URL, class and package, beside those that the program gives', async () => {
    const url = pathToFileURL(join(tempFolder({ 'a b.xml': mapper('url') }), 'a b.xml'));
    const session = await sessionOf(
      `${database()}<mappers><mapper resource="maps/A.xml"/><mapper url="${url.href}"/><mapper class="com.shop.B"/>
        <mapper class="com.shop.AnnotationsOnly"/><package name="com.more"/><mapper resource="classpath*:all/U*.xml"/></mappers>`,
      { mappers: { xml: mapper('own') } },
      {
        'resources/maps/A.xml': mapper('resource'),
        'java/com/shop/B.xml': mapper('class'),
        'resources/com/more/deep/C.xml': mapper('package'),
        'resources/all/User.xml': mapper('glob'),
      },
    );
    for (const namespace of ['resource', 'url', 'class', 'package', 'glob', 'own']) {
      expect(await session.selectOne(`${namespace}.s`)).toBe(1);
    }
  });
});

describe('properties', () => {
  test("the program's win over the resource's, and those over the file's own", async () => {
    const body = `<properties resource="app.properties"><property name="a" value="file"/><property name="b" value="file"/>
      <property name="c" value="file"/></properties>${database()}`;
    const files = { 'resources/app.properties': 'b=resource\nc=resource' };
    const { variables } = await optionsOf(body, { variables: { c: 'program' } }, files);
    expect(variables).toEqual({ a: 'file', b: 'resource', c: 'program' });
  });

  test('are read as Java reads them', async () => {
    const text = '\ufeff# note\r\n! note\r\n a : 1\r\nb 2=3\r\nc\\ d=\\u4e2d\\t文\r\ne=x,\\\r\n   y\r\nf=C:\\\\\r\ng';
    const files = { 'resources/p.properties': text };
    const { variables } = await optionsOf(`<properties resource="p.properties"/>${database()}`, {}, files);
    expect(variables).toEqual({ a: '1', b: '2=3', 'c d': '中\t文', e: 'x,y', f: 'C:\\', g: '' });
  });
});

describe('settings', () => {
  const settings = (values: Record<string, string>) =>
    `<settings>${Object.entries(values)
      .map(([name, value]) => `<setting name="${name}" value="${value}"/>`)
      .join('')}</settings>${database()}`;

  test("become options, under the program's own", async () => {
    const body = settings({
      cacheEnabled: 'FALSE',
      defaultStatementTimeout: '25',
      localCacheScope: 'STATEMENT',
      useGeneratedKeys: 'true',
      defaultEnumTypeHandler: 'org.apache.ibatis.type.EnumOrdinalTypeHandler',
    });
    expect(await optionsOf(body, { useGeneratedKeys: false })).toMatchObject({
      cacheEnabled: false,
      defaultStatementTimeout: 25,
      localCacheScope: 'STATEMENT',
      useGeneratedKeys: false,
      enumStorage: 'ordinal',
    });
  });

  test('that only tune Java are passed over', async () => {
    const body = settings({
      logImpl: 'SLF4J',
      lazyLoadTriggerMethods: '',
      defaultExecutorType: 'REUSE',
      autoMappingUnknownColumnBehavior: 'WARNING',
    });
    expect(Object.keys(await optionsOf(body)).toSorted()).toEqual(['config', 'mappers', 'url', 'variables']);
  });

  test.each([
    [settings({ cacheEnable: 'true' }), 'Did you mean "cacheEnabled"?'],
    [settings({ cacheEnabled: 'yes' }), 'cacheEnabled must be true or false'],
    [settings({ defaultExecutorType: 'BATCH' }), '"defaultExecutorType" is not supported'],
    ['<plugins><plugin interceptor="com.shop.Audit"/></plugins>', 'com.shop.Audit, which cannot run here'],
    ['<mappers><mapper resource="gone/A.xml"/></mappers>', '"gone/A.xml" is not in'],
    ['<environments default="prod"/>', 'There is no environment "prod"'],
    [database({ url: '${url}' }), 'The "url" of the <dataSource> uses a property that is not defined'],
    [database({ url: 'jdbc:oracle:thin:@localhost:1521:x' }), 'MySQL, MariaDB, PostgreSQL or SQLite'],
    [
      database({ url: 'jdbc:mysql://localhost/a?serverRSAPublicKeyFile=k' }),
      '"serverRSAPublicKeyFile" is not supported',
    ],
    [database({ url: 'jdbc:mysql://localhost/a?useAffectedRows=true' }), '"useAffectedRows" is not supported'],
    [database({ url: 'mysql://localhost/a', username: 'app' }), 'go with a jdbc: URL'],
    [
      `<typeHandlers><typeHandler handler="com.shop.Money" javaType="M"/></typeHandlers>${database()}`,
      'com.shop.Money is not registered',
    ],
  ])('what cannot work is refused with its place (%#)', async (body, message) => {
    const error = await failureOf(optionsOf(body));
    expect(error.message).toContain(message);
    expect(error.message).toMatch(/mybatis-config\.xml:1:\d+\n/);
  });
});

describe('environments', () => {
  const two = `<environments default="main">${environment(SQLITE)}${environment({ url: 'jdbc:postgresql:shop' }, 'other')}</environments>`;

  test('one can be chosen, or all replaced by a url', async () => {
    expect((await optionsOf(two)).url).toBe('sqlite::memory:');
    expect((await optionsOf(two, { environment: 'other' })).url).toBe('postgres://:@localhost/shop');
    expect((await optionsOf(database({ url: '${unset}' }), { url: 'sqlite:a.db' })).url).toBe('sqlite:a.db');
  });

  test('a choice that would have no effect is refused', async () => {
    const error = await failureOf(optionsOf(two, { environment: 'other', url: 'sqlite::memory:' }));
    expect(error.message).toContain('environment has no effect');
  });

  test.each<[string, object]>([
    [
      'jdbc:mysql://localhost:3307/shop?useSSL=false&amp;serverTimezone=GMT%2B8&amp;tinyInt1isBit=false',
      { url: 'mysql://app:p%40ss%2F@localhost:3307/shop', timeZone: 'GMT+8', tinyInt1isBit: false },
    ],
    [
      'jdbc:mysql://localhost/shop?useSSL=false&amp;allowPublicKeyRetrieval=true',
      { url: 'mysql://app:p%40ss%2F@localhost/shop?allowPublicKeyRetrieval=true' },
    ],
    ['jdbc:p6spy:mariadb:///shop', { url: 'mysql://app:p%40ss%2F@localhost/shop' }],
    ['jdbc:mysql://[::1]?serverTimezone=GMT+8', { url: 'mysql://app:p%40ss%2F@[::1]/', timeZone: 'GMT+8' }],
    [
      'jdbc:mysql://localhost/shop?sslMode=VERIFY_IDENTITY',
      { url: expect.stringContaining(encodeURIComponent('{"rejectUnauthorized":true,"verifyIdentity":true}')) },
    ],
    [
      'jdbc:postgresql://localhost/shop?ssl=true&amp;currentSchema=app',
      { url: expect.stringContaining('?sslmode=verify-full&uselibpqcompat=true&options=-c+search_path%3Dapp') },
    ],
  ])('%s is translated', async (url, expected) => {
    const body = database({ url, username: 'app', password: 'p@ss/', poolMaximumActiveConnections: '3' });
    expect(await optionsOf(body)).toMatchObject({ poolSize: 3, ...expected });
  });

  test('a databaseIdProvider names the database', async () => {
    const provider = `<databaseIdProvider type="DB_VENDOR"><property name="Oracle" value="ora"/><property name="SQLite" value="lite"/></databaseIdProvider>`;
    expect((await optionsOf(database() + provider)).databaseId).toBe('lite');
  });
});

test('aliases and handlers of the file lead to the classes and handlers of the program', async () => {
  class Customer {
    name?: string;
  }
  const session = await sessionOf(
    `<typeAliases><typeAlias alias="Buyer" type="com.shop.Customer"/></typeAliases>
     <typeHandlers><typeHandler handler="com.shop.Shout" jdbcType="CLOB"/></typeHandlers>${database()}`,
    {
      typeAliases: [Customer],
      typeHandlers: { Shout: { toDatabase: (text: string) => `${text}!`, fromDatabase: String } },
      mappers: mapperXml('<select id="s" resultType="buyer">select #{a, jdbcType=CLOB} as name</select>'),
    },
  );
  expect(await session.selectOne('m.s', 'hi')).toStrictEqual(Object.assign(new Customer(), { name: 'hi!' }));
});

/** The error with its causes and every property, as a logger might print it. */
const shown = (error: unknown) => inspect(error, { depth: null, showHidden: true });

describe('a password is in no error', () => {
  const url = 'jdbc:mysql://localhost/shop';

  test.each([
    database({ url, password: `a&${PASSWORD};` }),
    database({ url, password: `a<${PASSWORD}>` }),
    database({ url, password: `a"${PASSWORD}` }),
    database({ url, password: `\${${PASSWORD}}` }),
    database({ url: `jdbc:mysql://app:${PASSWORD}/@localhost/shop` }),
    database({ url: `${url};password=${PASSWORD}` }),
    database({ url: `${url}&amp;password=${PASSWORD}` }),
    database({ url: `${url}?serverTimezone=UTC;password=${PASSWORD}` }),
    database({ url: 'jdbc:mysql://localhost:port/shop', password: PASSWORD }),
    database({ url: `jdbc:sqlserver://localhost;password=${PASSWORD}` }),
    database({ url: `mysql://app:${PASSWORD}#@localhost/shop` }),
    database({ url, poolMaximumActiveConnections: PASSWORD }),
    `<properties url="file://app:${PASSWORD}@localhost/p"/>`,
    `<properties url="https://app:${PASSWORD}@localhost/p"/>`,
  ])('%#: a file that cannot be used', async (body) => {
    const error = await failureOf(createSqlSessionFactory({ config: configWith(body) }));
    expect(error.name).toBe('TybatisError');
    expect(shown(error)).not.toContain(PASSWORD);
  });

  test('a mapper that uses the name of its property gets the parameter instead', async () => {
    const session = await sessionOf(
      `<properties><property name="pass" value="${PASSWORD}"/></properties>${database({ ...SQLITE, password: '${pass}' })}`,
      { mappers: mapperXml(`<select id="s" resultType="int">select '\${pass}' from nowhere</select>`) },
    );
    const error = await failureOf(session.selectOne('m.s', { pass: 'given' }));
    expect(error.message).toContain("select 'given'");
    expect(shown(error)).not.toContain(PASSWORD);
  });
});

onEachDatabase('a JDBC URL', ({ dialect, open }) => {
  const jdbcOf = (url: string) => {
    if (dialect === 'sqlite') return { url: `jdbc:${url}` };
    const { host, pathname, username, password } = new URL(url);
    const query = dialect === 'mysql' ? '?characterEncoding=utf8&amp;serverTimezone=Asia/Shanghai' : '?sslmode=prefer';
    return { url: `jdbc:${dialect}://${host}${pathname}${query}`, username, password: decodeURIComponent(password) };
  };

  test('reaches the database', async () => {
    const { url, prefix } = await open({ script: 'create table $<t>n (id int); insert into $<t>n values (4);' });
    const mappers = mapperXml(`<select id="s" resultType="int">select id from ${prefix}n</select>`);
    expect(await (await sessionOf(database(jdbcOf(url)), { mappers })).selectOne('m.s')).toBe(4);
  });

  test.skipIf(dialect === 'sqlite')('keeps the password out of a refused login', async () => {
    const { url, prefix } = await open();
    const mappers = mapperXml('<select id="s" resultType="int">select 1</select>');
    const session = await sessionOf(database({ ...jdbcOf(url), username: prefix, password: PASSWORD }), { mappers });
    const error = await failureOf(session.selectOne('m.s'));
    expect(error.code).toBe('CONNECTION_FAILED');
    expect(shown(error)).not.toContain(PASSWORD);
  });
});
