import { join } from 'node:path';
import { Controller, Get, Global, Inject, Injectable, Module, Post, Scope, UseGuards } from '@nestjs/common';
import { describe, expect, test } from 'vitest';
import {
  Annotation,
  BaseMapper,
  DataScope,
  IdType,
  Mapper,
  selectList,
  ServiceImpl,
  SqlSessionFactory,
  TableId,
  Transactional as CoreTransactional,
} from '../../../src/index.js';
import {
  getFactoryToken,
  getMapperToken,
  InjectFactory,
  InjectMapper,
  Service,
  Transactional,
  TybatisModule,
} from '../../../src/nest.js';
import { onEachDatabase } from '../../support/databases.js';
import { mapperXml } from '../../support/mappers.js';
import { moduleOf, serve, start } from './app.js';
import { Note, NoteMapper } from './notes.mapper.js';

const url = 'sqlite::memory:';
const script = 'create table note (id integer primary key, text text)';

@Service(NoteMapper)
class NoteService extends ServiceImpl<NoteMapper> {
  @Transactional()
  async saveAndFail(text: string) {
    await this.save({ text });
    throw new Error('failed');
  }
}

test.each(['providers', 'controllers'])('a data scope on one of the %s stops the start', async (place) => {
  @Controller()
  @DataScope({ type: 'dept', columns: ['dept_id'] })
  class Reports {}
  await expect(start({ imports: [TybatisModule.forRoot({ url })], [place]: [Reports] })).rejects.toThrow(
    '@DataScope has no effect on Reports.',
  );
});

async function withNotes(metadata) {
  const app = await start(metadata);
  await app.get(SqlSessionFactory).runScript(script);
  return app;
}

describe('TybatisModule', () => {
  test('injects the mappers of forFeature by class and by @InjectMapper, and services with no constructor', async () => {
    @Injectable()
    class Consumer {
      @InjectMapper(NoteMapper) viaProperty!: NoteMapper;
      constructor(
        @Inject(NoteMapper) readonly byClass: NoteMapper,
        @InjectFactory() readonly db: SqlSessionFactory,
      ) {}
    }
    const feature = moduleOf({ imports: [TybatisModule.forFeature([NoteMapper])], providers: [Consumer, NoteService] });
    const app = await withNotes({ imports: [TybatisModule.forRoot({ url }), feature] });
    const { viaProperty, byClass, db } = app.get(Consumer);
    await app.get(NoteService).save({ text: 'hello' });
    expect(await byClass.selectList()).toEqual([{ id: 1, text: 'hello' }]);
    expect([viaProperty === byClass, db.getMapper(NoteMapper) === byClass]).toEqual([true, true]);
  });

  test('lets a service take more than its mapper', async () => {
    @Service(NoteMapper)
    class Greeter extends ServiceImpl<NoteMapper> {
      constructor(
        mapper: NoteMapper,
        @Inject('greeting') readonly greeting: string,
      ) {
        super(mapper);
      }
    }
    const providers = [Greeter, { provide: 'greeting', useValue: 'hi' }];
    const greeter = (
      await withNotes({ imports: [TybatisModule.forRoot({ url, mappers: NoteMapper })], providers })
    ).get(Greeter);
    expect([greeter.greeting, await greeter.count()]).toEqual(['hi', 0]);
  });

  test('makes scanned mappers injectable in every module', async () => {
    const root = TybatisModule.forRoot({ url, scan: join(import.meta.dirname, '*.mapper.ts') });
    const app = await withNotes({ imports: [root, moduleOf({ providers: [NoteService] })] });
    expect(await app.get(NoteService).count()).toBe(0);
  });

  @Module({ providers: [{ provide: 'url', useValue: url }], exports: ['url'] })
  class Settings {}

  @Injectable()
  class Source {
    constructor(@Inject('url') readonly url: string) {}
    async createTybatisOptions() {
      return { url: this.url };
    }
  }

  test.each([
    ['useFactory', { imports: [Settings], inject: ['url'], useFactory: async (url: string) => ({ url }) }],
    ['useClass', { imports: [Settings], useClass: Source }],
    [
      'useExisting',
      { imports: [moduleOf({ imports: [Settings], providers: [Source], exports: [Source] })], useExisting: Source },
    ],
  ])('takes its options from %s', async (_, options) => {
    const app = await withNotes({
      imports: [TybatisModule.forRootAsync(options), TybatisModule.forFeature([NoteMapper])],
    });
    expect(await app.get(NoteMapper).selectCount()).toBe(0);
  });

  test('loads the classes of features together with XML that refers to them', async () => {
    const xml =
      mapperXml(`<resultMap id="link" type="map"><association property="note" column="id" javaType="Note" select="NoteMapper.selectById"/></resultMap>
      <select id="all" resultMap="link">select id from note</select>`);
    @Mapper('m')
    class Links {
      all = selectList();
    }
    const app = await withNotes({
      imports: [
        TybatisModule.forRoot({ url, mappers: [xml, Links], typeAliases: { Note } }),
        TybatisModule.forFeature([NoteMapper]),
      ],
    });
    await app.get(NoteMapper).insert({ text: 'a' });
    expect(await app.get(Links).all()).toMatchObject([{ note: { text: 'a' } }]);
  });

  test('fails at start-up for a faulty mapper that nothing injects', async () => {
    class Lacking {
      missing = selectList();
    }
    class Guarded extends BaseMapper(Note) {}
    new Annotation('Guarded', { plugin: 'guard' }).with(true)(Guarded);
    const startWith = (mapper) =>
      start({ imports: [TybatisModule.forRoot({ url }), TybatisModule.forFeature([mapper])] });
    await expect(startWith(Lacking)).rejects.toThrow(/Lacking.missing has no SQL/);
    await expect(startWith(Guarded)).rejects.toThrow(/needs guard/);
  });

  test('refuses options that do not fit', async () => {
    const root = (options) => start({ imports: [TybatisModule.forRootAsync({ useFactory: () => options })] });
    expect(() => TybatisModule.forRootAsync({})).toThrow(/needs one of/);
    expect(() => TybatisModule.forRootAsync({ useClass: Source, inject: [] })).toThrow(/needs one of/);
    expect(() => TybatisModule.forFeature([undefined as never])).toThrow(/Is an import circular/);
    await expect(root({ url, name: 'a' })).rejects.toThrow(/name goes beside useFactory/);
    await expect(root(undefined)).rejects.toThrow(/got undefined/);
    await expect(root({ ulr: url })).rejects.toThrow(/Did you mean "url"/);
    await expect(start({ imports: [TybatisModule.forRoot({ url }), TybatisModule.forRoot({ url })] })).rejects.toThrow(
      /two factories have no name/,
    );
  });
});

describe('@Transactional', () => {
  test('uses the factory of its own application, in any scope', async () => {
    const providers = [NoteService, { provide: 'each', useClass: NoteService, scope: Scope.TRANSIENT }];
    const open = () => withNotes({ imports: [TybatisModule.forRoot({ url, mappers: NoteMapper })], providers });
    for (const app of [await open(), await open()]) {
      await expect(app.get(NoteService).saveAndFail('a')).rejects.toThrow('failed');
      await expect((await app.resolve('each')).saveAndFail('b')).rejects.toThrow('failed');
      expect(await app.get(NoteMapper).selectCount()).toBe(0);
    }
  });

  test('passes its options to whatever stands in for the factory in a test', async () => {
    const seen: unknown[] = [];
    class Reports {
      @Transactional({ readOnly: true }) async twice(value: number) {
        return value * 2;
      }
    }
    const useValue = { transaction: (work, options) => (seen.push(options), work()) };
    const app = await start({ providers: [Reports, { provide: SqlSessionFactory, useValue }] });
    expect([await app.get(Reports).twice(2), seen]).toEqual([4, [{ readOnly: true }]]);
  });

  test('names its mistake on an object that Nest has not made, and on an unknown factory', async () => {
    const app = await withNotes({ imports: [TybatisModule.forRoot({ url, mappers: NoteMapper })] });
    await expect(new NoteService(app.get(NoteMapper)).saveAndFail('a')).rejects.toThrow(
      /NoteService.saveAndFail was called on an object that Nest has not made/,
    );
    class Lost {
      @Transactional({ factory: 'reprots' }) async run() {}
    }
    await expect(start({ imports: [TybatisModule.forRoot({ url })], providers: [Lost] })).rejects.toThrow(
      /SqlSessionFactory:reprots/,
    );
  });

  test.each([
    ['tybatis/nest', Transactional],
    ['tybatis', CoreTransactional as typeof Transactional],
  ])('of %s keeps routes and guards in either order', async (_, InTransaction) => {
    const Closed = () => UseGuards({ canActivate: () => false });
    @Controller()
    class Routes {
      @InTransaction() @Get('above') @Closed() async above() {}
      @Get('below') @Closed() @InTransaction() async below() {}
      @Get('between') @InTransaction() @Closed() async between() {}
    }
    const { http } = await serve({ imports: [TybatisModule.forRoot({ url })], controllers: [Routes] });
    for (const path of ['above', 'below', 'between'])
      expect([path, (await http(`GET /${path}`)).status]).toEqual([path, 403]);
  });
});

onEachDatabase('a Nest application', ({ open }) => {
  class Entry {
    @TableId({ type: IdType.AUTO }) id!: number;
    text!: string;
  }
  class EntryMapper extends BaseMapper(Entry) {}
  const entries = 'create table $<t>entry (id $<serial>, text varchar(9))';

  test('keeps named factories of different dialects apart', async () => {
    const { url: other, prefix, rows } = await open({ script: entries });
    @Service(EntryMapper, 'other')
    class Others extends ServiceImpl<EntryMapper> {
      @InjectMapper(EntryMapper) local!: EntryMapper;

      @Transactional({ factory: 'other' })
      async saveBothAndFail() {
        await Promise.all([this.save({ text: 'undone' }), this.local.insert({ text: 'kept' })]);
        throw new Error('failed');
      }
    }
    const app = await start({
      imports: [
        TybatisModule.forRoot({ url, mappers: EntryMapper }),
        TybatisModule.forRootAsync({ name: 'other', useFactory: () => ({ url: other, tablePrefix: prefix }) }),
        TybatisModule.forFeature([EntryMapper], 'other'),
      ],
      providers: [Others],
    });
    await app.get(getFactoryToken()).runScript('create table entry (id integer primary key, text text)');
    await app.get(getMapperToken(EntryMapper, 'other')).insert({ text: 'there' });
    await expect(app.get(Others).saveBothAndFail()).rejects.toThrow('failed');
    expect(await rows('select text from $<t>entry')).toEqual([{ text: 'there' }]);
    expect(await app.get(EntryMapper).selectList()).toEqual([{ id: 1, text: 'kept' }]);
  });

  test('answers a running request before it closes the factory', async () => {
    const { url, prefix, rows } = await open({ script: entries });
    let hasArrived, isClosing;
    const arrived = new Promise((resolve) => (hasArrived = resolve));
    const closing = new Promise((resolve) => (isClosing = resolve));
    @Controller()
    class Slow {
      @InjectMapper(EntryMapper) entries!: EntryMapper;

      @Post()
      async write() {
        hasArrived();
        await closing;
        return { count: await this.entries.insert({ text: 'late' }) };
      }

      beforeApplicationShutdown() {
        setTimeout(() => isClosing(), 20);
      }
    }
    const { app, http } = await serve({
      imports: [TybatisModule.forRoot({ url, tablePrefix: prefix, mappers: EntryMapper })],
      controllers: [Slow],
    });
    const mapper = app.get(EntryMapper);
    const answer = http('POST /', undefined, { connection: 'close' });
    await arrived;
    await app.close();
    expect([await answer, await rows('select text from $<t>entry')]).toEqual([
      { status: 201, body: { count: 1 } },
      [{ text: 'late' }],
    ]);
    await expect(mapper.selectCount()).rejects.toMatchObject({ code: 'CLOSED' });
  });
});

describe('shutdown', () => {
  const HOOKS = ['onModuleDestroy', 'beforeApplicationShutdown', 'onApplicationShutdown'];

  /** Gives what writes to both factories in each hook, after a pause in which a factory could close. */
  const writerOf = (written: string[], name: string) => (first: NoteMapper, second: NoteMapper) => {
    const write = (hook: string) => async () => {
      await new Promise((resolve) => setTimeout(resolve, 5));
      await Promise.all([first, second].map((notes) => notes.insert({ text: hook })));
      written.push(`${name} ${hook}`);
    };
    return Object.fromEntries(HOOKS.map((hook) => [hook, write(hook)]));
  };
  const inject = [getMapperToken(NoteMapper), getMapperToken(NoteMapper, 'second')];
  const roots = () => [
    TybatisModule.forRoot({ url, mappers: NoteMapper }),
    TybatisModule.forRoot({ url, mappers: NoteMapper, name: 'second' }),
  ];
  const prepare = async (app) => {
    for (const name of [undefined, 'second']) await app.get(getFactoryToken(name)).runScript(script);
    return inject.map((token) => app.get(token) as NoteMapper);
  };

  test.each([0, 1, 2, 3, 4])('leaves the factories open for every module, when imported at place %i', async (place) => {
    const written: string[] = [];
    const writer = (name: string) => ({ providers: [{ provide: name, inject, useFactory: writerOf(written, name) }] });
    const globalModule = (name: string) => {
      const module = moduleOf(writer(name));
      Global()(module);
      return module;
    };
    const others = [
      globalModule('global'),
      moduleOf({ imports: [moduleOf(writer('nested')), globalModule('nested global')] }),
      { module: moduleOf({}), global: true, ...writer('dynamic') },
      moduleOf(writer('plain')),
    ];
    const imports = [...others.slice(0, place), ...roots(), ...others.slice(place)];
    const app = await start({ imports, ...writer('root') });
    const mappers = await prepare(app);
    await app.close();
    const names = ['global', 'nested', 'nested global', 'dynamic', 'plain', 'root'];
    expect(written.toSorted()).toEqual(names.flatMap((name) => HOOKS.map((hook) => `${name} ${hook}`)).toSorted());
    for (const notes of mappers) await expect(notes.selectCount()).rejects.toMatchObject({ code: 'CLOSED' });
  });

  test('closes the factories though the hooks of another module throw', async () => {
    const failing = Object.fromEntries(HOOKS.map((hook) => [hook, () => Promise.reject(new Error(hook))]));
    const other = { module: moduleOf({}), global: true, providers: [{ provide: 'failing', useValue: failing }] };
    const { app } = await serve({ imports: [other, ...roots()] });
    const mappers = await prepare(app);
    await app.close();
    for (const notes of mappers) await expect(notes.selectCount()).rejects.toMatchObject({ code: 'CLOSED' });
  });
});
