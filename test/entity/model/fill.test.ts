import { expect, test } from 'vitest';
import {
  BaseMapper,
  FieldFill,
  IdType,
  raw,
  TableField,
  TableId,
  TableLogic,
  UpdateWrapper,
} from '../../../src/index.js';
import { onEachDatabase } from '../../support/databases.js';
import { failureOf } from '../../support/mappers.js';

class Note {
  @TableId({ type: IdType.AUTO }) id!: number;
  body!: string;
  @TableField({ fill: FieldFill.INSERT }) madeBy!: string;
  @TableField({ fill: FieldFill.UPDATE }) changedBy!: string;
  @TableField({ fill: FieldFill.INSERT_UPDATE }) touchedBy!: string;
  @TableLogic() @TableField({ fill: FieldFill.INSERT_UPDATE }) deleted!: number;
}

const script = `create table $<t>note (id $<serial>, body varchar(9) unique, made_by varchar(9), changed_by varchar(9),
  touched_by varchar(9), deleted int);`;

onEachDatabase('auto-fill', ({ open }) => {
  async function setUp() {
    const state = { user: 'ada', seen: [] as unknown[] };
    const fill = async (context) => {
      state.seen.push(context);
      if (state.user === 'nobody') throw new Error('Not signed in.');
      return { madeBy: state.user, changedBy: state.user, touchedBy: state.user, deleted: 0, body: 'not asked' };
    };
    const { db } = await open({ script, metaObjectHandler: { insertFill: fill, updateFill: fill } });
    const notes = db.getMapper(BaseMapper(Note));
    await notes.insert([{ body: 'a' }, { body: 'b' }]);
    state.user = 'bob';
    const stamps = async (id = 1) => {
      const note = await notes.withDeleted().selectById(id);
      return [note?.madeBy, note?.changedBy ?? null, note?.touchedBy];
    };
    return { notes, state, stamps };
  }

  test('an insert fills the fields that ask for it, unless they have a value', async () => {
    const { notes, stamps, state } = await setUp();
    const note = { madeBy: 'me', touchedBy: null };
    await notes.insert(note);
    expect(note).toEqual({ id: 3, madeBy: 'me', touchedBy: 'bob', deleted: 0 });
    expect(await stamps(3)).toEqual(['me', null, 'bob']);
    expect(state.seen.at(-1)).toEqual({ type: Note, entity: note });
  });

  test('an update replaces what the object has, alone and in a batch', async () => {
    const { notes, stamps, state } = await setUp();
    const note = (await notes.selectById(1))!;
    await notes.updateById(note);
    expect([note.touchedBy, await stamps()]).toEqual(['bob', ['ada', 'bob', 'bob']]);
    state.user = 'cy';
    await notes.updateById([note, { id: 2 }]);
    expect([note.touchedBy, await stamps(2)]).toEqual(['cy', ['ada', 'cy', 'cy']]);
  });

  test('an update that matches nothing leaves the object as it was', async () => {
    const note = { id: 9, body: 'x' };
    await (await setUp()).notes.updateById(note);
    expect(note).toStrictEqual({ id: 9, body: 'x' });
  });

  test('a wrapper update is filled too', async () => {
    const { notes, stamps } = await setUp();
    await notes.update(new UpdateWrapper(Note).set('body', 'x').eq('id', 1));
    expect(await stamps()).toEqual(['ada', 'bob', 'bob']);
  });

  test.each([
    ['set by property', () => new UpdateWrapper(Note).set('touchedBy', 'own')],
    ['set by column', () => new UpdateWrapper().set('TOUCHED_BY', 'own')],
    ['set by raw SQL', () => new UpdateWrapper().set(raw('touched_by'), 'own')],
    ['setSql', () => new UpdateWrapper().setSql("body = 'x', touched_by = {0}", 'own')],
  ])('what a wrapper sets wins over a fill: %s', async (_, wrapper) => {
    const { notes, stamps } = await setUp();
    await notes.update((wrapper() as UpdateWrapper).eq('id', 1));
    expect(await stamps()).toEqual(['ada', 'bob', 'own']);
  });

  test('each kind of logical delete is filled, and so is a restore', async () => {
    const { notes, stamps, state } = await setUp();
    const deletes = [
      () => notes.deleteById(1),
      () => notes.deleteByIds([1]),
      () => notes.deleteByMap({ id: 1 }),
      () => notes.delete({ id: 1 }),
    ];
    for (const remove of deletes) {
      state.user = 'remover';
      await remove();
      expect([await notes.selectById(1), await stamps()]).toEqual([null, ['ada', 'remover', 'remover']]);
      state.user = 'restorer';
      await notes.restoreById(1);
      expect(await stamps()).toEqual(['ada', 'restorer', 'restorer']);
    }
  });

  test('an upsert fills for what happens to the row, and the object agrees with it', async () => {
    const { notes, stamps } = await setUp();
    const [old, fresh] = [{ body: 'a', madeBy: 'me', touchedBy: 'me' }, { body: 'new' }] as Partial<Note>[];
    await notes.upsert(old!, { conflict: ['body'] });
    await notes.upsert(fresh!, { conflict: ['body'] });
    expect([await stamps(), await stamps(fresh!.id)]).toEqual([
      ['ada', 'bob', 'bob'],
      ['bob', null, 'bob'],
    ]);
    expect(old).toMatchObject({ id: 1, madeBy: 'ada', changedBy: 'bob', touchedBy: 'bob' });
  });

  test('a handler that throws stops the write', async () => {
    const { notes, state } = await setUp();
    state.user = 'nobody';
    expect((await failureOf(notes.insert({ body: 'c' }))).message).toBe('Not signed in.');
    expect(await notes.selectCount()).toBe(2);
  });
});
