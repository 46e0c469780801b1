import { Controller } from '@nestjs/common';
import { expect, test } from 'vitest';
import { BaseMapper, captionedEnum, IdType, QueryWrapper, TableField, TableId } from '../../../src/index.js';
import { CrudController, TybatisModule, TybatisWebModule } from '../../../src/nest.js';
import { onEachDatabase } from '../../support/databases.js';
import { serve } from './app.js';

const states = captionedEnum({ DRAFT: 0, OUT: 2 }, { DRAFT: 'Draft', OUT: 'Out' }, { json: 'object' });

class Book {
  @TableId({ type: IdType.AUTO }) id!: number;
  @TableField({ typeHandler: states }) state!: number;
}
class BookMapper extends BaseMapper(Book) {}

@Controller('books')
class BookController extends CrudController(BookMapper, { writable: ['state'] }) {
  protected override where({ state }) {
    return new QueryWrapper(Book).eq('state', state);
  }
}

onEachDatabase('an enum in a CRUD controller', ({ open }) => {
  test('is taken by name or as it was shown, in bodies and filters', async () => {
    const { url, prefix, rows } = await open({ script: 'create table $<t>book (id $<serial>, state int)' });
    const root = TybatisModule.forRoot({ url, tablePrefix: prefix, mappers: [BookMapper] });
    const { http } = await serve({ imports: [root, TybatisWebModule.forRoot()], controllers: [BookController] });
    const [draft, out] = states.options;
    expect((await http('POST /books', { state: 'DRAFT' })).body).toEqual({ id: 1, state: draft });
    expect((await http('POST /books', { state: out })).body).toEqual({ id: 2, state: out });
    expect(await rows('select state from $<t>book order by id')).toEqual([{ state: 0 }, { state: 2 }]);
    expect((await http('GET /books?state=DRAFT')).body.records).toEqual([{ id: 1, state: draft }]);
    expect((await http('GET /books?state=GONE')).status).toBe(400);
    expect((await http('PATCH /books/1', { state: 'GONE' })).body.message).toBe('state must be one of "DRAFT", "OUT".');
  });
});
