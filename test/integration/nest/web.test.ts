import { setTimeout as sleep } from 'node:timers/promises';
import {
  BadRequestException,
  Controller,
  Get,
  Header,
  Param,
  Post,
  Redirect,
  Sse,
  StreamableFile,
  UnauthorizedException,
} from '@nestjs/common';
import { APP_GUARD } from '@nestjs/core';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { of } from 'rxjs';
import { describe, expect, test } from 'vitest';
import {
  BaseMapper,
  captionedEnum,
  FieldSensitive,
  type Page,
  RequestContext,
  Version,
  withoutMasks,
} from '../../../src/index.js';
import {
  CrudController,
  describeEnvelope,
  EnumController,
  getFactoryToken,
  InjectMapper,
  NoEnvelope,
  PageQuery,
  Transactional,
  TybatisModule,
  TybatisWebModule,
  Unmasked,
} from '../../../src/nest.js';
import { serve } from './app.js';

class Person {
  id!: bigint;
  name!: string;
  @FieldSensitive('MOBILE') phone!: string;
  @Version() version = 0;
}
class PersonMapper extends BaseMapper(Person) {}

const ada = () => Object.assign(new Person(), { id: 2n ** 62n, phone: '13812345678' });
const root = () => TybatisModule.forRoot({ url: 'sqlite::memory:', mappers: PersonMapper });
const ok = (data) => ({ status: 200, body: { code: 'OK', message: 'OK', data } });

@Controller()
class Routes {
  @InjectMapper(PersonMapper) people!: PersonMapper;

  @Get('nothing') nothing() {}
  @Get('text') text() {
    return 'text';
  }
  @Get('ada') ada() {
    return { list: [ada()] };
  }
  @Get('lifted') lifted() {
    return withoutMasks(async () => ada());
  }
  @Get('unmasked') @Unmasked((request: { headers: object }) => 'x-admin' in request.headers) unmasked() {
    return [ada()];
  }
  @Get('file') file() {
    return new StreamableFile(Buffer.from('bytes'));
  }
  @Get('csv') @Header('content-type', 'text/csv') csv() {
    return 'a,b';
  }
  @Get('bare') @NoEnvelope() bare() {
    return { up: true };
  }
  @Get('away') @Redirect() away() {
    return { url: '/text', statusCode: 301 };
  }
  @Sse('events') events() {
    return of({ data: 'tick' });
  }
  @Get('sql') sql() {
    return this.people.selectList({ name: 'private' });
  }
  @Get('bug') bug() {
    throw new TypeError('private');
  }
  @Get('foreign') foreign() {
    throw Object.assign(new Error('private'), { statusCode: 401 });
  }
  @Post('detailed') detailed() {
    throw new BadRequestException({ code: 'LOW', message: 'Too low', least: 5 });
  }
  @Post('invalid') invalid() {
    throw new BadRequestException(['a is odd', 'b is even']);
  }

  @Transactional()
  @Get('page')
  async page(@PageQuery(Person, { defaultSort: '-id' }) page: Page) {
    return [page.current, page.size, page.orders];
  }
}

@Controller('enums')
class Enums extends EnumController({ state: captionedEnum({ OFF: 0, ON: 1 }, { OFF: 'Off', ON: 'On' }) }) {}

const withEnvelope = () =>
  serve({ imports: [root(), TybatisWebModule.forRoot({ envelope: true })], controllers: [Routes, Enums] });

describe('the envelope', () => {
  test('holds what a route returns', async () => {
    const { http } = await withEnvelope();
    expect([await http('GET /nothing'), await http('GET /text')]).toEqual([ok(null), ok('text')]);
  });

  test('leaves files, events, redirects, other content types and @NoEnvelope alone', async () => {
    const { http } = await withEnvelope();
    const bodies = await Promise.all(
      ['file', 'csv', 'bare', 'events'].map(async (path) => (await http(`GET /${path}`)).body),
    );
    expect(bodies).toEqual(['bytes', 'a,b', { up: true }, expect.stringContaining('data: tick\n')]);
    expect((await http('GET /away')).status).toBe(301);
  });

  test('keeps masks, unless @Unmasked allows the request, and sends bigints as strings', async () => {
    const { http } = await withEnvelope();
    const masked = { id: '4611686018427387904', phone: '138****5678', version: 0 };
    expect(await http('GET /unmasked', undefined, { 'x-admin': '1' })).toEqual(
      ok([{ ...masked, phone: '13812345678' }]),
    );
    expect([await http('GET /unmasked'), await http('GET /lifted'), await http('GET /ada')]).toEqual([
      ok([masked]),
      ok(masked),
      ok({ list: [masked] }),
    ]);
  });

  test('holds every error, and only the words that were meant for the client', async () => {
    const { http, logged } = await withEnvelope();
    const failure = (status, code, message: unknown = expect.any(String)) => ({
      status,
      body: { code, message, data: null },
    });
    for (const path of ['sql', 'bug', 'foreign'])
      expect(await http(`GET /${path}`)).toEqual(failure(500, 'INTERNAL_ERROR', 'Internal server error'));
    expect(logged).toEqual([expect.stringContaining('no such table: person'), 'TypeError: private', 'Error: private']);
    expect(await http('POST /invalid')).toEqual(failure(400, 'BAD_REQUEST', 'a is odd; b is even'));
    expect((await http('POST /detailed')).body).toEqual({ code: 'LOW', message: 'Too low', data: { least: 5 } });
    expect(await http('POST /invalid', '{')).toEqual(failure(400, 'BAD_REQUEST'));
    expect(await http('POST /invalid', { big: 'x'.repeat(1_100_000) })).toEqual(failure(413, 'PAYLOAD_TOO_LARGE'));
    expect(await http('GET /nowhere')).toEqual(failure(404, 'NOT_FOUND'));
  });
});

describe('without the envelope', () => {
  test("the filter answers our errors, and leaves Nest's to Nest", async () => {
    const { http, app } = await serve({ imports: [root(), TybatisWebModule.forRoot()], controllers: [Routes] });
    expect((await http('GET /sql')).body).toEqual({
      statusCode: 500,
      code: 'INTERNAL_ERROR',
      message: 'Internal server error',
    });
    expect((await http('POST /invalid')).body).toEqual({
      statusCode: 400,
      error: 'Bad Request',
      message: ['a is odd', 'b is even'],
    });
    await app.get(getFactoryToken()).close();
    expect(await http('GET /sql')).toMatchObject({ status: 503, body: { code: 'UNAVAILABLE' } });
  });

  test('@PageQuery gives a page or 400, also with no web module', async () => {
    const { http } = await serve({ imports: [root()], controllers: [Routes] });
    expect((await http('GET /page')).body).toEqual([1, 10, [{ column: 'id', asc: false }]]);
    expect((await http('GET /page?page=3&size=500&sort=name')).body).toEqual([3, 100, [{ column: 'name', asc: true }]]);
    expect(await http('GET /page?sort=phone')).toMatchObject({
      status: 400,
      body: { message: expect.stringContaining('id, name, version.') },
    });
  });
});

test('the request context is set after the guards, and concurrent requests keep their own', async () => {
  const context = new RequestContext<string, string>();
  @Controller()
  class Who {
    @Get(':wait')
    async who(@Param('wait') wait: string) {
      await sleep(Number(wait));
      return { user: context.user ?? null, tenant: context.tenant ?? null };
    }
  }
  const seenByGuard = new Set();
  const guard = {
    async canActivate(execution) {
      const request = execution.switchToHttp().getRequest();
      seenByGuard.add(context.user);
      if (request.headers['x-user'] === 'stranger') throw new UnauthorizedException();
      request.user = await Promise.resolve(request.headers['x-user']);
      return true;
    },
  };
  const web = TybatisWebModule.forRoot({
    context,
    identify: async ({ user }: { user?: string }) => (user ? { user, tenant: `of ${user}` } : undefined),
  });
  const { http } = await serve({
    imports: [web],
    controllers: [Who],
    providers: [{ provide: APP_GUARD, useValue: guard }],
  });
  const users = Array.from({ length: 30 }, (_, at) => (at % 3 === 0 ? null : `u${at}`));
  // The second round reuses the connections of the first, for other users.
  for (const round of [users, users.toReversed()]) {
    const answers = await Promise.all(
      round.map((user, at) => http(`GET /${at % 7}`, undefined, user ? { 'x-user': user } : {})),
    );
    expect(answers.map(({ body }) => body)).toEqual(round.map((user) => ({ user, tenant: user && `of ${user}` })));
  }
  expect([(await http('GET /0', undefined, { 'x-user': 'stranger' })).status, [...seenByGuard]]).toEqual([
    401,
    [undefined],
  ]);
  expect(() => TybatisWebModule.forRoot({ context })).toThrow(/go together/);
});

test('the enum controller serves captions', async () => {
  const { http } = await withEnvelope();
  const state = [
    { name: 'OFF', value: 0, caption: 'Off' },
    { name: 'ON', value: 1, caption: 'On' },
  ];
  expect([await http('GET /enums'), await http('GET /enums/state')]).toEqual([ok({ state }), ok(state)]);
  expect((await http('GET /enums/constructor')).status).toBe(404);
  expect(() => EnumController({ state: { ON: 1 } as never })).toThrow(/state must come from captionedEnum/);
});

test('routes describe themselves in OpenAPI, with the envelope on request', async () => {
  @Controller('people')
  class People extends CrudController(PersonMapper, {
    writable: ['name', 'phone'],
    fields: { name: { type: 'string', required: true, maxLength: 9, description: 'In full' } },
  }) {}
  const { app } = await serve({ imports: [root()], controllers: [People, Routes, Enums] });
  const document = SwaggerModule.createDocument(app, new DocumentBuilder().build());
  const { paths } = document as { paths: Record<string, Record<string, Record<string, never>>> };
  const schemaOf = (holder) => holder.content['application/json'].schema;
  const namesIn = (operation) => operation.parameters.map((parameter) => `${parameter.in} ${parameter.name}`);
  const [list, one] = [paths['/people']!, paths['/people/{id}']!];
  expect([Object.keys(list), Object.keys(one)]).toEqual([
    ['get', 'post'],
    ['get', 'patch', 'delete'],
  ]);
  expect([namesIn(list['get']), namesIn(paths['/page']!['get']), namesIn(one['patch'])]).toEqual([
    ['query page', 'query size', 'query sort'],
    ['query page', 'query size', 'query sort'],
    ['path id'],
  ]);
  expect(schemaOf(list['post']!['requestBody'])).toEqual({
    type: 'object',
    properties: {
      name: { type: 'string', maxLength: 9, description: 'In full' },
      phone: { type: 'string', nullable: true },
    },
    required: ['name'],
    additionalProperties: false,
  });
  expect(schemaOf(one['patch']!['requestBody']).required).toEqual(['version']);
  const row = schemaOf(one['get']!['responses']![200]);
  expect(Object.keys(row.properties)).toEqual(['id', 'name', 'phone', 'version']);

  const wrapped = describeEnvelope({ paths }).paths;
  expect(schemaOf(wrapped['/people/{id}']!['get']!['responses']![200]).properties.data).toEqual(row);
  expect(schemaOf(wrapped['/people/{id}']!['get']!['responses']![404]).required).toEqual(['code', 'message', 'data']);
  expect(wrapped['/people/{id}']!['delete']!['responses']![204]).toEqual({ description: 'Removed' });
  expect(wrapped['/bare']).toEqual(paths['/bare']);
});
