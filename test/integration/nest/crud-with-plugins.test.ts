import { randomBytes } from 'node:crypto';
import { Controller } from '@nestjs/common';
import { expect, test } from 'vitest';
import {
  audit,
  Audited,
  type AuditEntry,
  BaseMapper,
  DS,
  FieldEncrypt,
  fieldEncryption,
  IdType,
  RequestContext,
  TableField,
  TableId,
  tenantLine,
  Version,
} from '../../../src/index.js';
import { CrudController, TybatisModule, TybatisWebModule } from '../../../src/nest.js';
import { onEachDatabase } from '../../support/databases.js';
import { ownDatabase, runOn } from '../../support/more-databases.js';
import { serve } from './app.js';

onEachDatabase('a CRUD controller', ({ open, dialect }) => {
  test('takes a number as a key and a time as the version, and stays within the tenant', async () => {
    class Room {
      @TableField({ javaType: Number }) id!: number;
      name!: string;
      tenantId!: number;
      @Version() @TableField({ fill: 'INSERT' }) changedAt!: Date;
    }
    class RoomMapper extends BaseMapper(Room) {}
    @Controller()
    class Rooms extends CrudController(RoomMapper, { writable: ['id', 'name', 'tenantId'] }) {}

    const { url, prefix } = await open({
      script: 'create table $<t>room (id int primary key, name varchar(9), tenant_id int, changed_at $<timestamp>)',
    });
    const context = new RequestContext();
    const root = TybatisModule.forRoot({
      url,
      tablePrefix: prefix,
      mappers: RoomMapper,
      plugins: [tenantLine({ tenantId: () => context.tenant })],
      metaObjectHandler: { insertFill: () => ({ changedAt: new Date() }) },
    });
    const web = TybatisWebModule.forRoot({
      context,
      identify: ({ headers }: { headers: object }) => ({ tenant: Number(headers['x-tenant']) || undefined }),
    });
    const { http } = await serve({ imports: [root, web], controllers: [Rooms] });
    const as = (tenant: number, request: string, body?: object) => http(request, body, { 'x-tenant': String(tenant) });

    const { changedAt } = (await as(1, 'POST /', { id: 7, name: 'Blue' })).body;
    const answers = [
      await as(1, 'PATCH /7', { tenantId: 2, changedAt }),
      await as(1, 'POST /', { id: 8, tenantId: 2 }),
      await as(2, 'GET /7'),
      await http('GET /7'),
      await as(1, 'GET /7.5'),
      await as(1, 'PATCH /7', { name: 'Red', changedAt }),
      await as(1, 'PATCH /7', { name: 'Green', changedAt }),
    ];
    expect(answers.map(({ status, body }) => `${status} ${body.code ?? body.name}`)).toEqual([
      '403 ROW_NOT_ALLOWED',
      '403 ROW_NOT_ALLOWED',
      '404 NOT_FOUND',
      '403 MISSING_TENANT',
      '400 INVALID_REQUEST',
      '200 Red',
      '409 VERSION_CONFLICT',
    ]);
  });

  test("gives audit the request's user, and stores an encrypted field encrypted", async () => {
    @Audited()
    class Card {
      @TableId({ type: IdType.AUTO }) id!: number;
      @FieldEncrypt() pin!: string;
    }
    class CardMapper extends BaseMapper(Card) {}
    @Controller()
    class Cards extends CrudController(CardMapper, { writable: ['pin'] }) {}

    const { url, prefix, rows } = await open({ script: 'create table $<t>card (id $<serial>, pin varchar(200))' });
    const context = new RequestContext<string>();
    const entries: AuditEntry[] = [];
    const plugins = [
      audit({ user: () => context.user, sink: (more) => entries.push(...more) }),
      fieldEncryption({ keys: { k1: randomBytes(32) } }),
    ];
    const web = TybatisWebModule.forRoot({
      context,
      identify: ({ headers }: { headers: object }) => ({ user: headers['x-user'] }),
    });
    const { http } = await serve({
      imports: [TybatisModule.forRoot({ url, tablePrefix: prefix, mappers: CardMapper, plugins }), web],
      controllers: [Cards],
    });
    await http('POST /', { pin: 'first pin' }, { 'x-user': 'ada' });
    expect((await http('PATCH /1', { pin: 'second pin' }, { 'x-user': 'bob' })).body).toEqual({
      id: 1,
      pin: 'second pin',
    });
    expect(await rows('select pin from $<t>card')).toEqual([{ pin: expect.not.stringContaining('second pin') }]);
    expect((await http('GET /?sort=pin')).status).toBe(400);
    await http('DELETE /1', undefined, { 'x-user': 'eve' });
    expect(entries.map(({ user }) => user)).toEqual(['ada', 'bob', 'eve']);
  });

  test('follows @DS, and answers a write from the primary', async () => {
    class Item {
      @TableId({ type: IdType.INPUT }) id!: number;
      name!: string;
    }
    class ItemMapper extends BaseMapper(Item) {}
    const Items = CrudController(ItemMapper, { writable: ['id', 'name'] });
    @Controller('main')
    class Main extends Items {}
    @Controller('other')
    @DS('other')
    class Other extends Items {}

    const [url, stale, other] = [await ownDatabase(dialect), await ownDatabase(dialect), await ownDatabase(dialect)];
    for (const one of [url, stale, other]) await runOn(one, 'create table item (id int primary key, name varchar(9))');
    const dataSources = { stale: { url: stale, replicaOf: 'primary' }, other };
    const { http } = await serve({
      imports: [TybatisModule.forRoot({ url, dataSources, mappers: ItemMapper })],
      controllers: [Main, Other],
    });
    expect((await http('POST /main', { id: 1, name: 'main' })).body).toEqual({ id: 1, name: 'main' });
    expect((await http('PATCH /main/1', { name: 'changed' })).body).toEqual({ id: 1, name: 'changed' });
    await http('POST /other', { id: 1, name: 'other' });
    expect([(await http('GET /main/1')).status, (await http('GET /other/1')).body.name]).toEqual([404, 'other']);
  });
});
