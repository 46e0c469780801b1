import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import express from 'express';
import { describe, expect, onTestFinished, test } from 'vitest';
import { FieldEncrypt } from '../../../src/entity/model/field-decorators.js';
import {
  BaseMapper,
  bigintsAsStrings,
  createSqlSessionFactory,
  FieldSensitive,
  httpErrorOf,
  IdType,
  pageFrom,
  RequestContext,
  RequestError,
  TableField,
  TableId,
  TableLogic,
} from '../../../src/index.js';
import { onEachDatabase } from '../../support/databases.js';
import { client } from './client.js';

describe('pageFrom', () => {
  class Account {
    id!: number;
    createdAt!: Date;
    @TableField({ select: false }) hash!: string;
    @TableField({ exist: false }) roles!: string[];
    @FieldSensitive('EMAIL') email!: string;
    @FieldEncrypt() card!: string;
    @TableLogic() deleted!: number;
  }
  const read = (query, rules?) => {
    const { current, size, orders } = pageFrom(
      typeof query === 'string' ? new URLSearchParams(query) : query,
      Account,
      rules,
    );
    return [current, size, ...orders.map(({ column, asc }) => `${column} ${asc ? 'asc' : 'desc'}`)];
  };

  test.each([
    ['', [1, 10]],
    ['page=&size=&sort=', [1, 10]],
    ['page=2&size=5&sort=-createdAt,id&other=1', [2, 5, 'createdAt desc', 'id asc']],
    ['current=3&size=101&sort=+id&sort=-createdAt', [3, 100, 'id asc', 'createdAt desc']],
    [{ page: 2, sort: ['id', 'createdAt'] }, [2, 10, 'id asc', 'createdAt asc']],
  ])('reads %j', (query, page) => {
    expect(read(query)).toEqual(page);
  });

  test.each([
    ...[
      'hash',
      'roles',
      'email',
      'card',
      'deleted',
      'created_at',
      'constructor',
      'id,',
      '--id',
      'id desc',
      'id,-id',
    ].map((name) => `sort=${name}`),
    ...'page=0 page=-1 page=1.5 size=1e2 size=0 page=99999999999 page=1&page=2 page=1&current=2'.split(' '),
    { sort: { id: 'desc' } },
    { size: { $gt: 1 } },
  ])('refuses %j with 400', (query) => {
    expect(() => read(query)).toThrow(expect.objectContaining({ code: 'INVALID_REQUEST', status: 400 }));
  });

  test('follows its rules, and refuses wrong ones', () => {
    expect(read('', { defaultSort: '-createdAt', defaultSize: 30, maxSize: 20 })).toEqual([1, 20, 'createdAt desc']);
    expect(() => read('sort=createdAt', { sortable: ['id'] })).toThrow('descending order: id.');
    expect(() => read('', { sortable: ['card'] })).toThrow(/Account.card is hidden, masked or encrypted/);
    expect(() => read('', { defaultSort: 'createAt' })).toThrow(/Did you mean "createdAt"/);
  });
});

describe('a request context', () => {
  test('holds an identity for a block and what it awaits, and inherits nothing', async () => {
    const context = new RequestContext();
    const identity = { user: 'ada', tenant: 1 };
    const seen = context.run(identity, async () => {
      await sleep(1);
      return [context.user, context.tenant, context.run({ tenant: 2 }, () => [context.user, context.tenant])];
    });
    identity.tenant = 9;
    expect([context.user, await seen]).toEqual([undefined, ['ada', 1, [undefined, 2]]]);
    expect(() => context.run({ tenantId: 1 } as never, () => 0)).toThrow(/no option "tenantId"/);
  });
});

test('httpErrorOf says nothing of a foreign error, and 503 of a database that cannot be opened', async () => {
  expect(httpErrorOf(new Error('private'))).toEqual({
    status: 500,
    code: 'INTERNAL_ERROR',
    message: 'Internal server error',
  });
  expect(httpErrorOf(new RequestError('NOT_FOUND', 'No such post.'))).toEqual({
    status: 404,
    code: 'NOT_FOUND',
    message: 'No such post.',
  });
  const failure = await createSqlSessionFactory({ url: `sqlite:${import.meta.filename}/app.db` }).catch(httpErrorOf);
  expect(failure).toMatchObject({ status: 503, code: 'UNAVAILABLE' });
});

onEachDatabase('Express with the core alone', ({ open }) => {
  class Post {
    @TableId({ type: IdType.INPUT, javaType: 'bigint' }) id!: bigint;
    title!: string;
    parent!: number;
    @TableField({ fill: 'INSERT' }) author!: string;
  }
  class PostMapper extends BaseMapper(Post) {}

  test('fills from the context, pages, sends big ids, and answers faults by status', async () => {
    const context = new RequestContext<string>();
    const { db, prefix } = await open({
      script: `create table $<t>post (id bigint primary key, title varchar(9) not null check (title <> ''), author varchar(9),
        parent bigint, foreign key (parent) references $<t>post (id))`,
      metaObjectHandler: { insertFill: () => ({ author: context.user }) },
    });
    const posts = db.getMapper(PostMapper);
    const app = express().set('json replacer', bigintsAsStrings).use(express.json());
    app.use((request, _, next) => context.run({ user: request.get('x-user') }, next));
    app.get('/', async (request, response) => response.json(await posts.selectPage(pageFrom(request.query, Post))));
    app.post('/', async (request, response) => response.json(await posts.insert(request.body)));
    app.post('/doomed', async (request, response) => {
      response.json(await db.transaction(() => db.transaction(() => posts.insert(request.body)).catch(() => 0)));
    });
    app.use((error, _request, response, _next) => response.status(httpErrorOf(error).status).json(httpErrorOf(error)));
    const server = app.listen(0, '127.0.0.1');
    onTestFinished(() => void server.close());
    await once(server, 'listening');
    const http = client(`http://127.0.0.1:${(server.address() as { port: number }).port}`);

    const ids = ['1', '2', '9007199254740993'];
    await Promise.all(ids.map((id) => http('POST /', { id, title: 'private' }, { 'x-user': `u${id[0]}` })));
    const { records } = (await http('GET /?sort=-id&size=2')).body;
    expect(records).toMatchObject([
      { id: ids[2], author: 'u9' },
      { id: '2', author: 'u2' },
    ]);

    const answers = [
      await http('POST /', { id: 1, title: 'private' }),
      await http('POST /doomed', { id: 1, title: 'private' }),
      await http('POST /', { id: 3, title: 'private', parent: 7 }),
      await http('POST /', { id: 3, title: null }),
      await http('POST /', { id: 3, title: '' }),
      await http('GET /?sort=nope'),
    ];
    expect(answers.map(({ status, body }) => `${status} ${body.code}`)).toEqual([
      '409 UNIQUE_VIOLATION',
      '409 UNIQUE_VIOLATION',
      '409 FOREIGN_KEY_VIOLATION',
      '400 NOT_NULL_VIOLATION',
      '400 CHECK_VIOLATION',
      '400 INVALID_REQUEST',
    ]);
    expect(JSON.stringify(answers)).not.toMatch(new RegExp(`${prefix}|private|insert|PostMapper`, 'i'));
  });
});
