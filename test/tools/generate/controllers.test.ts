import { expect, test } from 'vitest';
import { tybatis } from '../../support/cli.js';
import { COMPILERS, project, runNode } from '../../support/compile.js';
import { onEachDatabase } from '../../support/databases.js';
import { shopDatabase, workspace } from './shop.js';

const PROGRAM = `
import assert from 'node:assert/strict';
import { NestFactory } from '@nestjs/core';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { DatabaseModule } from './src/db/modules/DatabaseModule.js';
import { CustomerService } from './src/db/services/CustomerService.js';
import { OrderLineService } from './src/db/services/OrderLineService.js';

const app = await NestFactory.create(DatabaseModule, { logger: ['error'] });
await app.listen(0, '127.0.0.1');
const root = await app.getUrl();
async function http(method: string, path: string, body?: object): Promise<[number, any]> {
  const response = await fetch(root + path, { method, headers: { 'content-type': 'application/json' }, body: JSON.stringify(body) });
  return [response.status, await response.json().catch(() => undefined)];
}
const statusOf = async (...request: Parameters<typeof http>) => (await http(...request))[0];

const [created, ada] = await http('POST', '/customer', { name: 'Ada', born: '1815-12-10', settings: { a: [1] } });
assert.deepEqual([created, ada.id, ada.version, ada.settings, typeof ada.createdAt], [201, 1, 1, { a: [1] }, 'string']);
const kept = { id: 2, tenantId: 2, version: 2, deleted: true, createdAt: ada.createdAt, updatedAt: ada.createdAt, passwordHash: 'x' };
for (const [name, value] of Object.entries(kept)) assert.equal(await statusOf('POST', '/customer', { name: 'Bob', [name]: value }), 400, name);
for (const body of [{}, { name: 'x'.repeat(21) }, { name: 'Bob', born: 'soon' }]) assert.equal(await statusOf('POST', '/customer', body), 400);

assert.equal((await http('PATCH', '/customer/1', { name: 'Ada L', version: 1 }))[1].version, 2);
assert.equal(await statusOf('PATCH', '/customer/1', { name: 'Stale', version: 1 }), 409);
await app.get(CustomerService).updateById({ id: 1, passwordHash: 'hunter2' });
const [, page] = await http('GET', '/customer?sort=name');
assert.deepEqual([page.total, page.records[0].name, JSON.stringify(page).includes('hunter2')], [1, 'Ada L', false]);
assert.deepEqual(await http('GET', '/customer-name/1'), [200, { id: 1, name: 'Ada L' }]);
assert.deepEqual([await statusOf('DELETE', '/customer/1'), await statusOf('GET', '/customer/1')], [204, 404]);

assert.deepEqual(await http('POST', '/country', { code: 'fr' }), [201, { code: 'fr', title: null, deletedAt: null }]);
assert.deepEqual([await statusOf('POST', '/country', { code: 'fr' }), await statusOf('PATCH', '/country/fr', { code: 'de' })], [409, 400]);
assert.equal(await app.get(OrderLineService).count(), 0);

const { paths } = SwaggerModule.createDocument(app, new DocumentBuilder().build());
assert.deepEqual(Object.fromEntries(Object.entries(paths).map(([path, item]) => [path, Object.keys(item).sort().join()])), {
  '/country': 'get,post',
  '/country/{id}': 'delete,get,patch',
  '/customer': 'get,post',
  '/customer/{id}': 'delete,get,patch',
  '/customer-name': 'get',
  '/customer-name/{id}': 'get',
});
const { schema } = (paths['/customer']!.post!.requestBody as any).content['application/json'];
assert.deepEqual([Object.keys(schema.properties), schema.required], [['name', 'born', 'settings'], ['name']]);
assert.deepEqual(schema.properties.name, { type: 'string', maxLength: 20 });
await app.close();
console.log('done');
`;

onEachDatabase('generated controllers', ({ dialect }) => {
  test('serve CRUD, refuse the fields that are not theirs to set, and describe themselves', async () => {
    const { url } = await shopDatabase(dialect);
    const options = {
      experimentalDecorators: true,
      emitDecoratorMetadata: true,
      declaration: true,
      skipLibCheck: true,
    };
    const { folder, compile } = project({ 'main.ts': PROGRAM }, options);
    const { stderr } = await tybatis(folder, ['generate', '--url', url, '--controllers']);
    expect(stderr).toMatch(/event_log gets no controller[^]*order_line gets no controller[^]*Add your guards/);
    expect(compile(COMPILERS[dialect === 'sqlite' ? 'TypeScript 5.9' : 'TypeScript 7'])).toEqual({
      status: 0,
      output: '',
    });
    expect(runNode(['out/main.js'], { cwd: folder, env: { DATABASE_URL: url } })).toEqual({
      status: 0,
      output: 'done\n',
    });
  });
});

test('a required column that no request can set is pointed out', async () => {
  const { generate } = await workspace(
    'create table a (id integer primary key, tenant_id int not null, created_by text not null)',
  );
  expect((await generate('--controllers')).stderr).toContain('a: a request cannot set tenant_id, created_by');
});

test('a table whose key is a secret gets no controller', async () => {
  const { generate, list } = await workspace('create table login (token text primary key)');
  expect((await generate('--controllers')).stderr).toContain('login gets no controller');
  expect(list()).not.toContain('controllers');
});

test('a base controller stands in for CrudController', async () => {
  const { generate, read } = await workspace('create table a (id integer primary key, name text)');
  await generate('--controllers', '--base-controller', './web/guarded.ts#Guarded');
  expect(read('controllers/AController.ts')).toMatch(
    /\{ Guarded \} from '..\/..\/web\/guarded.js'[^]*extends Guarded\(AMapper, /,
  );
});

test('--modules alone serves nothing', async () => {
  const { generate, list, read } = await workspace('create table a (id integer primary key)');
  await generate('--modules');
  expect([list().includes('controllers'), list('modules')]).toEqual([false, ['AModule.ts', 'DatabaseModule.ts']]);
  expect(read('modules/DatabaseModule.ts')).not.toContain('TybatisWebModule');
});
