import { Controller, ForbiddenException, Get, UseGuards } from '@nestjs/common';
import { describe, expect, test } from 'vitest';
import {
  BaseMapper,
  captionedEnum,
  FieldSensitive,
  IdType,
  QueryWrapper,
  TableField,
  TableId,
  TableLogic,
  TableName,
  Version,
} from '../../../src/index.js';
import { CrudController, TybatisModule, TybatisWebModule } from '../../../src/nest.js';
import { onEachDatabase } from '../../support/databases.js';
import { serve } from './app.js';

class Book {
  @TableId({ type: IdType.AUTO }) id!: number;
  title!: string;
  pages!: number;
  owner!: string;
  printedAt!: Date;
  @TableField({ typeHandler: captionedEnum({ DRAFT: 1, OUT: 2 }, { DRAFT: 'Draft', OUT: 'Out' }) }) state!: number;
  @TableField({ javaType: 'json' }) extra!: object;
  @FieldSensitive('MOBILE') phone!: string;
  @TableField({ select: false, updateStrategy: 'ALWAYS' }) secret!: string;
  @Version() version = 0;
  @TableLogic() deleted!: number;
}
class BookMapper extends BaseMapper(Book) {}

const script = `create table $<t>book (id $<serial>, title varchar(20) not null unique, pages int, owner varchar(9),
  printed_at $<timestamp> null, state int, extra $<json>, phone varchar(20), secret varchar(9), version int, deleted int);
  create table $<t>tag (id bigint primary key, name varchar(9))`;

@Controller('books')
class BookController extends CrudController(BookMapper, {
  writable: ['title', 'pages', 'printedAt', 'state', 'extra', 'phone', 'secret'],
  fields: { title: { type: 'string', required: true, maxLength: 20 }, pages: 'integer', printedAt: 'timestamp' },
  hidden: ['owner'],
  maxSize: 3,
}) {
  @Get('count')
  async count() {
    return { count: await this.mapper.selectCount() };
  }

  protected override where({ title }) {
    return new QueryWrapper(Book).like(typeof title === 'string', 'title', title);
  }

  protected override beforeWrite(data, existing) {
    if (data.title === 'banned') throw new ForbiddenException();
    if (!existing) data.owner = 'server';
  }
}

class Tag {
  id!: string;
  name!: string;
}
class TagMapper extends BaseMapper(Tag) {}

@Controller('tags')
class TagController extends CrudController(TagMapper, {
  writable: ['id', 'name'],
  routes: ['get', 'create', 'update', 'remove'],
  decorators: { remove: [UseGuards({ canActivate: () => false })] },
}) {}

onEachDatabase('a CRUD controller', ({ open, dialect }) => {
  async function shop() {
    const { url, prefix, rows } = await open({ script });
    const root = TybatisModule.forRoot({ url, tablePrefix: prefix, mappers: [BookMapper, TagMapper] });
    const served = await serve({
      imports: [root, TybatisWebModule.forRoot()],
      controllers: [BookController, TagController],
    });
    return { ...served, rows };
  }

  test('creates, reads, changes and removes a row', async () => {
    const { http, rows } = await shop();
    const given = {
      title: 'Dune',
      pages: 412,
      printedAt: '1965-08-01T10:00:00.000Z',
      state: 2,
      extra: { tags: ['sf'] },
    };
    const book = { ...given, id: 1, phone: null, version: 0, deleted: 0 };
    expect(await http('POST /books', { ...given, secret: 'x' })).toEqual({ status: 201, body: book });
    expect(await http('GET /books/1')).toEqual({ status: 200, body: book });
    expect(await http('PATCH /books/1', { pages: null, version: 0 })).toEqual({
      status: 200,
      body: { ...book, pages: null, version: 1 },
    });
    expect((await http('GET /books')).body.records).toEqual([{ ...book, pages: null, version: 1 }]);
    expect(await http('GET /books/count')).toEqual({ status: 200, body: { count: 1 } });
    expect(await http('DELETE /books/1')).toEqual({ status: 204, body: '' });
    expect(await rows('select title, owner, secret, deleted from $<t>book')).toEqual([
      { title: 'Dune', owner: 'server', secret: 'x', deleted: 1 },
    ]);
    const after = [
      await http('GET /books/1'),
      await http('PATCH /books/1', { pages: 1, version: 1 }),
      await http('DELETE /books/1'),
    ];
    expect(after.map(({ status, body }) => [status, body.code])).toEqual(Array.from(after, () => [404, 'NOT_FOUND']));
  });

  test('lists by page, in a total order, and caps the size', async () => {
    const { http } = await shop();
    for (const [title, pages] of Object.entries({ aa: 1, ab: 2, ac: 2, ad: 2, b: 9 }))
      await http('POST /books', { title, pages });
    const titles = async (query) => (await http(`GET /books?${query}`)).body.records.map(({ title }) => title);
    expect((await http('GET /books?size=1000')).body).toMatchObject({ total: 5, size: 3, current: 1, pages: 2 });
    expect([
      await titles('sort=-pages'),
      await titles('sort=-pages&page=2'),
      await titles('title=a&sort=-id&size=2'),
    ]).toEqual([
      ['b', 'ab', 'ac'],
      ['ad', 'aa'],
      ['ad', 'ac'],
    ]);
    for (const query of [
      'sort=nope',
      'sort=secret',
      'sort=owner',
      'sort=phone',
      'sort=deleted',
      'sort=id;drop',
      'page=0',
      'size=x',
    ])
      expect([query, (await http(`GET /books?${query}`)).status]).toEqual([query, 400]);
  });

  test('refuses other fields and values of the wrong kind, and writes nothing', async () => {
    const { http, rows } = await shop();
    await http('POST /books', { title: 'kept' });
    const before = await rows('select * from $<t>book');
    const faults = [
      ['"id":7', '"deleted":1', '"owner":"me"', '"__proto__":{"id":7}', '"constructor":"x"', '"toString":1'],
      [
        '"pages":"1"',
        '"pages":1.5',
        '"pages":1e400',
        '"pages":[1]',
        '"phone":{"a":1}',
        '"phone":["a"]',
        '"phone":"a\\u0000"',
      ],
      [
        '"printedAt":"2024-02-30T00:00:00Z"',
        '"printedAt":"2024-02-01T00:00:00"',
        '"printedAt":0',
        '"state":3',
        '"state":"1"',
      ],
      [
        '"extra":{"a":{"__proto__":{}}}',
        `"extra":${'['.repeat(99)}${']'.repeat(99)}`,
        '"title":null',
        `"title":"${'x'.repeat(21)}"`,
      ],
    ].flat();
    for (const fault of faults) {
      const [created, changed] = [
        await http('POST /books', `{"title":"new",${fault}}`),
        await http('PATCH /books/1', `{"version":0,${fault}}`),
      ];
      expect([fault, created.status, changed.status]).toEqual([fault, 400, 400]);
    }
    for (const body of [undefined, [], {}, { pages: 1 }, { title: 'new', version: 5 }])
      expect((await http('POST /books', body)).status).toBe(400);
    for (const body of [
      undefined,
      [],
      { version: 0 },
      { pages: 1 },
      { pages: 1, version: null },
      { pages: 1, version: {} },
    ])
      expect((await http('PATCH /books/1', body)).status).toBe(400);
    expect((await http('POST /books', { title: 'banned' })).status).toBe(403);
    expect(await rows('select * from $<t>book')).toEqual(before);
    expect((await http('POST /books', { title: '😀'.repeat(20) })).status).toBe(201);
  });

  test('never takes another text for an id', async () => {
    const { http } = await shop();
    await http('POST /books', { title: 'one' });
    await http('POST /tags', { id: '1', name: 'one' });
    for (const id of ['1abc', '1.0', '01', '1e0', '%201', 'null', '1'.repeat(30), '%00']) {
      expect([id, (await http(`GET /books/${id}`)).status]).toEqual([id, 400]);
      expect([400, 404]).toContain((await http(`PATCH /tags/${id}`, { name: 'two' })).status);
    }
    expect((await http('GET /tags/1')).body.name).toBe('one');
  });

  test('lets one of several updates of the same version through', async () => {
    const { http } = await shop();
    await http('POST /books', { title: 'one' });
    const answers = await Promise.all([1, 2, 3, 4].map((pages) => http('PATCH /books/1', { pages, version: 0 })));
    const [winner, ...losers] = answers.toSorted((one, other) => one.status - other.status);
    expect(losers.map(({ status, body }) => `${status} ${body.code}`)).toEqual(Array(3).fill('409 VERSION_CONFLICT'));
    expect(await http('GET /books/1')).toEqual(winner);
  });

  test('answers what the database refuses without its words, and logs them', async () => {
    const { http, logged } = await shop();
    await http('POST /books', { title: 'taken' });
    expect(await http('POST /books', { title: 'taken' })).toEqual({
      status: 409,
      body: { statusCode: 409, code: 'UNIQUE_VIOLATION', message: 'A value that must be unique is already taken.' },
    });
    expect(logged).toEqual([expect.stringMatching(/^409 [^]*INSERT INTO/)]);
    // SQLite stores whatever it gets.
    const unfit = [
      await http('POST /books', { title: 'a', pages: 2 ** 40 }),
      await http('POST /books', { title: 'b', secret: 'x'.repeat(10) }),
    ];
    expect(unfit.map(({ status }) => status)).toEqual(dialect === 'sqlite' ? [201, 201] : [400, 400]);
  });

  test('masks what it sends, and does not save a mask that comes back', async () => {
    const { http, rows } = await shop();
    const { phone } = (await http('POST /books', { title: 'one', phone: '13812345678' })).body;
    expect(phone).toBe('138****5678');
    expect((await http('PATCH /books/1', { title: 'two', phone, version: 0 })).status).toBe(200);
    expect(await rows('select title, phone from $<t>book')).toEqual([{ title: 'two', phone: '13812345678' }]);
  });

  test('keeps big ids exact, never changes a key, and has only the routes asked for', async () => {
    const { http } = await shop();
    const { id } = (await http('POST /tags', { name: 'new' })).body;
    expect(id).toMatch(/^\d{19}$/);
    expect(await http(`PATCH /tags/${id}`, { name: 'old' })).toEqual({ status: 200, body: { id, name: 'old' } });
    const refused = [
      await http(`PATCH /tags/${id}`, { id: '5' }),
      await http('POST /tags', `{"id":${id}1}`),
      await http('GET /tags'),
      await http(`DELETE /tags/${id}`),
    ];
    expect(refused.map(({ status }) => status)).toEqual([400, 400, 404, 403]);
  });
});

describe('the options of a CRUD controller', () => {
  @TableName('line')
  class Line {
    @TableId() order!: number;
    @TableId() position!: number;
  }

  test.each([
    [{}, /needs writable/],
    [{ writable: ['titel'] }, /"titel", which is no column of Book. Did you mean "title"/],
    [{ writable: ['id'] }, /Book.id cannot be writable: the database generates it/],
    [{ writable: ['version'] }, /it is the version/],
    [{ writable: [], hidden: ['version'] }, /Book.version cannot be hidden/],
    [{ writable: ['deleted'] }, /it is the deleted flag/],
    [{ writable: [], fields: { title: 'text' } }, /fields.title: type must be/],
    [{ writable: [], sortable: ['phone'] }, /Book.phone is hidden, masked or encrypted/],
    [{ writable: [], routes: ['delete'] }, /routes must be a list of some of/],
    [{ writable: [], decorators: { delete: [] } }, /decorators has no option "delete"/],
  ])('are refused: %j', (options, message) => {
    expect(() => CrudController(BookMapper, options as never)).toThrow(message);
  });

  test('need a BaseMapper whose entity has a key of one column', () => {
    expect(() => CrudController(Book as never, { writable: [] })).toThrow(/extends BaseMapper/);
    expect(() => CrudController(BaseMapper(Line), { writable: [] })).toThrow(/a key of one column/);
  });
});
