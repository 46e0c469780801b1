import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { decodeJwt, SignJWT, UnsecuredJWT } from 'jose';
import { expect, onTestFinished, test } from 'vitest';
import { createSqlSessionFactory } from '../../../src/index.js';
import { runNode } from '../../support/compile.js';
import { onEachDatabase } from '../../support/databases.js';
import { ownDatabase, runOn } from '../../support/more-databases.js';
import { client } from '../http/client.js';

const MAIN = 'dist/examples/rest-api/main.js';
const random = () => randomBytes(16).toString('hex');

async function launch(env: Record<string, string>) {
  const child = spawn(process.execPath, [MAIN], { env: { PORT: '0', NODE_OPTIONS: process.env.NODE_OPTIONS, ...env } });
  const exited = once(child, 'exit');
  const stop = async () => {
    child.kill('SIGTERM');
    await exited;
  };
  onTestFinished(stop);
  let output = '';
  child.stderr.on('data', (text) => (output += text));
  const url = await new Promise<string>((resolve, reject) => {
    child.stdout.on('data', (text) => {
      const found = /Open (\S+)\/docs/.exec((output += text));
      if (found) resolve(found[1]!);
    });
    void exited.then(() => reject(new Error(output)));
  });
  const http = client(url);
  const withToken = (token: string) => client(url, { authorization: `Bearer ${token}` });
  const register = async (username: string, password = random()) =>
    (await http('POST /auth/register', { company: username, username, password })).body.data.token as string;
  return { http, withToken, register, stop };
}

// One process for each database, since starting it is most of the time.
onEachDatabase('the REST example', ({ dialect }) => {
  test('serves two tenants at once, and never mixes them', async () => {
    const url = await ownDatabase(dialect);
    const { http, withToken, register } = await launch({ DATABASE_URL: url });
    const password = random();
    const tenants = { ada: withToken(await register('ada', password)), bob: withToken(await register('bob')) };
    const { ada, bob } = tenants;
    const login = (username, password) => http('POST /auth/login', { username, password });
    expect((await withToken((await login('ada', password)).body.data.token)('GET /customers')).status).toBe(200);
    expect([(await login('ada', random())).status, (await login('eve', password)).status]).toEqual([401, 401]);
    expect((await http('POST /auth/register', { company: 'Twin', username: 'ada', password })).status).toBe(409);
    expect((await withToken('bad')('GET /customers')).status).toBe(401);

    // Both use the same names and the same cached queries, while the other writes.
    const visits = Array.from({ length: 12 }, (_, at) =>
      Object.entries(tenants).map(async ([username, api]) => {
        const created = await api('POST /customers', {
          name: `Firm ${at + 10}`,
          tier: 1 + (at % 2),
          regionCode: at < 6 ? 'EU' : null,
          phone: '13812345678',
        });
        const pages = await Promise.all([api('GET /customers?size=50'), api('GET /customers/search?size=50')]);
        for (const { records } of pages.map(({ body }) => body.data)) {
          expect(new Set(records.map(({ createdBy }) => createdBy))).toEqual(new Set([username]));
          expect(records.map(({ id }) => id)).toContain(created.body.data.id);
        }
      }),
    );
    await Promise.all(visits.flat());

    const search = 'GET /customers/search?name=Firm&tier=2&region=Europe&sort=-name&size=2';
    const page = (await ada(search)).body.data;
    const found = { regionName: 'Europe', phone: '138****5678', createdBy: 'ada', version: 0 };
    expect(page).toMatchObject({
      total: 3,
      pages: 2,
      records: [
        { ...found, name: 'Firm 15' },
        { ...found, name: 'Firm 13' },
      ],
    });
    for (const query of ['sort=nope', 'sort=phone', 'sort=tenantId', 'sort=(select)', 'tier=9', 'name=a&name=b'])
      expect([query, (await ada(`GET /customers/search?${query}`)).status]).toEqual([query, 400]);

    // A write from outside does not show, so the page came from the cache. The next write of the application drops it.
    await runOn(url, "update customer set phone = '13900000000' where name = 'Firm 13'");
    expect((await ada(search)).body.data).toEqual(page);

    const one = `/customers/${page.records[0].id}`;
    const foreign = [
      await bob(`GET ${one}`),
      await bob(`GET ${one}/unmasked`),
      await bob(`PATCH ${one}`, { name: 'Mine', version: 0 }),
      await bob(`DELETE ${one}`),
    ];
    expect(foreign.map(({ status }) => status)).toEqual([404, 404, 404, 404]);
    const own = [
      await ada(`PATCH ${one}`, { tenantId: '1', version: 0 }),
      await ada(`PATCH ${one}`, { regionCode: 'XX', version: 0 }),
      await ada(`PATCH ${one}`, { email: 'ada@example.com', phone: found.phone, version: 0 }),
      await ada(`PATCH ${one}`, { name: 'Late', version: 0 }),
      await ada('POST /customers', { name: 'Firm 15' }),
    ];
    expect(own.map(({ body }) => body.code)).toEqual([
      'INVALID_REQUEST',
      'FOREIGN_KEY_VIOLATION',
      'OK',
      'VERSION_CONFLICT',
      'UNIQUE_VIOLATION',
    ]);
    expect((await ada(`GET ${one}/unmasked`)).body.data).toMatchObject({
      email: 'ada@example.com',
      phone: '13812345678',
      version: 1,
    });

    expect([(await ada(`DELETE ${one}`)).status, (await ada(`GET ${one}`)).status]).toEqual([204, 404]);
    expect((await ada(search)).body.data).toMatchObject({
      total: 2,
      records: [{ name: 'Firm 13', phone: '139****0000' }, { name: 'Firm 11' }],
    });
    expect((await ada('POST /customers', { name: 'Firm 15' })).status).toBe(201);

    const db = await createSqlSessionFactory({
      url,
      mappers: {
        xml: `<mapper namespace="m"><select id="s" resultType="map">
      select (select count(*) from tenant) as tenants, (select count(*) from customer) as customers, password_hash as hash
      from account where username = 'ada'</select></mapper>`,
      },
    });
    const stored = await db
      .openSession()
      .selectOne('m.s')
      .finally(() => db.close());
    expect(stored).toEqual({ tenants: 2, customers: 25, hash: expect.stringMatching(/^scrypt1:[\w-]{22}:[\w-]{43}$/) });
  });
});

test('the REST example takes only its own tokens, describes itself, and keeps its data over a restart', async () => {
  const env = { DATABASE_URL: await ownDatabase('sqlite'), JWT_SECRET: random() };
  const first = await launch(env);
  const token = await first.register('ada');
  await first.withToken(token)('POST /customers', { name: 'Kept' });
  await first.stop();

  const { http, withToken } = await launch(env);
  expect((await withToken(token)('GET /customers')).body.data.records).toMatchObject([{ name: 'Kept' }]);
  const claims = decodeJwt(token);
  const signed = (payload, secret) =>
    new SignJWT(payload).setProtectedHeader({ alg: 'HS256' }).sign(Buffer.from(secret));
  const bad = [
    await signed(claims, random()),
    await signed({ ...claims, exp: 1 }, env.JWT_SECRET),
    new UnsecuredJWT(claims).encode(),
    '',
  ];
  for (const one of bad)
    expect((await withToken(one)('GET /customers')).body).toEqual({
      code: 'UNAUTHORIZED',
      message: 'A valid token is needed.',
      data: null,
    });

  expect((await http('GET /enums/tier')).body.data).toContainEqual({ name: 'GOLD', value: 2, caption: 'Gold' });
  expect((await http('GET /docs')).body).toContain('swagger-ui');
  expect(Object.keys((await http('GET /docs-json')).body.paths)).toEqual(
    expect.arrayContaining(['/auth/login', '/customers/search', '/customers/{id}']),
  );
});

test('the REST example refuses a short secret', () => {
  const { status, output } = runNode([MAIN], {
    env: { JWT_SECRET: 'short', PORT: '0', DATABASE_URL: 'sqlite::memory:' },
  });
  expect([status, output]).toEqual([1, expect.stringContaining('JWT_SECRET must have at least 32 bytes')]);
});
