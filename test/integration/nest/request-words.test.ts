import { Body, Controller, Param, Post, Query, Req, UseInterceptors } from '@nestjs/common';
import { NoFilesInterceptor } from '@nestjs/platform-express';
import { expect, test } from 'vitest';
import { sensitiveWordFilter } from '../../../src/index.js';
import { AllowWords, TybatisWebModule } from '../../../src/nest.js';
import { serve } from './app.js';

@Controller()
class Routes {
  @Post('echo/:tag') echo(@Param('tag') tag: string, @Query() query: object, @Req() request: { body: unknown }) {
    return { tag, query, body: request.body };
  }
  @Post('quote') @AllowWords('quote') quote(@Body() body: object) {
    return body;
  }
  @Post('quiet') quiet() {}
  @Post('form') @UseInterceptors(NoFilesInterceptor()) form(@Body('a') a: string, @Body('password') password: string) {
    return { a, password };
  }
}

@Controller('free')
@AllowWords()
class Free {
  @Post() echo(@Body() body: object) {
    return body;
  }
}

const start = (options) => serve({ imports: [TybatisWebModule.forRoot(options)], controllers: [Routes, Free] });

test('words are replaced in all input, but not in what is exempt', async () => {
  const filter = sensitiveWordFilter({ words: ['darn'] });
  const { http, url } = await start({ sensitiveWords: { filter, except: ['password'] } });
  const sent = { n: 1, none: null, list: ['Darn it', { deep: 'darn', password: 'darn' }], password: ['darn'] };
  expect((await http('POST /echo/darn?q=darn&q=ok&password=darn', sent)).body).toEqual({
    tag: '****',
    query: { q: ['****', 'ok'], password: 'darn' },
    body: { ...sent, list: ['**** it', { deep: '****', password: 'darn' }] },
  });
  expect((await http('POST /quote', { quote: 'darn', why: 'darn' })).body).toEqual({ quote: 'darn', why: '****' });
  expect((await http('POST /free', { why: 'darn' })).body).toEqual({ why: 'darn' });

  const body = new FormData();
  for (const name of ['a', 'password']) body.set(name, 'darn');
  expect(await (await fetch(`${url}/form`, { method: 'POST', body })).json()).toEqual({ a: '****', password: 'darn' });

  filter.setWords(['heck']);
  expect((await http('POST /quote', ['darn heck'])).body).toEqual(['darn ****']);
});

test.each([true, false])('a refusal is a 400 that names the field, with errors: %s', async (errors) => {
  const filter = sensitiveWordFilter({ words: ['darn'], action: 'refuse' });
  const { http } = await start({ errors, sensitiveWords: { filter } });
  const refused = { status: 400, body: { message: 'tags holds a word that is not allowed.' } };
  expect(await http('POST /quiet', { post: { tags: ['darn'] } })).toMatchObject(refused);
  expect(await http('POST /quiet', `{"tags":${'['.repeat(30_000)}"darn"${']'.repeat(30_000)}}`)).toMatchObject(refused);
  expect((await http('POST /quiet')).status).toBe(201);
});

test('wrong options are refused by name', () => {
  expect(() => TybatisWebModule.forRoot({ sensitiveWords: {} as never })).toThrow(
    'filter must be what sensitiveWordFilter gives',
  );
  expect(() => AllowWords(['a'] as never)).toThrow('@AllowWords takes names');
});
