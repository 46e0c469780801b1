// Several decorated classes share this file on purpose: Bun mixes up their initializers.
import assert from 'node:assert/strict';
import {
  BaseMapper,
  createSqlSessionFactory,
  DS,
  FieldEncrypt,
  fieldEncryption,
  FieldSensitive,
  IdType,
  Mapper,
  RowScope,
  Select,
  selectOne,
  TableField,
  TableId,
  TableLogic,
  TableName,
  Transactional,
  Version,
} from 'tybatis';

class Service {
  @Transactional()
  async fail(notes: Notes): Promise<void> {
    await notes.insert({ text: 'lost' });
    throw new Error('undone');
  }
}

class Card {
  @FieldSensitive('MOBILE') mobile = '13812345678';
}

class Row {
  @TableId({ type: IdType.AUTO }) key!: number;
  @TableLogic() gone!: number;
}

@TableName('note')
class Note extends Row {
  @TableField('body') text!: string;
  @Version() revision!: number;
  @FieldEncrypt() secret!: string;
}

@Mapper('notes')
class Notes extends BaseMapper<Note, number>(Note) {
  @Select('select concat(gone, revision, body, secret is null) from note') stored = selectOne<string>();
  @DS('other') @Select("select count(*)::int from pg_class where oid = to_regclass('pg_temp.note')") tables =
    selectOne<number>();
}

assert.equal(JSON.stringify(new Card()), '{"mobile":"138****5678"}');

const url = process.env['DATABASE_URL']!;
const plugins = [fieldEncryption({ keys: { k1: Buffer.alloc(32) } })];
const db = await createSqlSessionFactory({ url, poolSize: 1, plugins, dataSources: { other: { url } } });
await db.runScript(
  'create temporary table note (key serial primary key, gone int default 0, body text, revision int, secret text)',
);
const notes = db.getMapper(Notes);
await notes.insert({ text: 'a', revision: 1, secret: 'hush' });
await notes.updateById({ key: 1, text: 'b', revision: 1 });
await assert.rejects(new Service().fail(notes), /undone/);
assert.equal((await notes.selectById(1))?.secret, 'hush');
await notes.deleteById(1);
assert.equal(await notes.selectCount(), 0);
assert.equal(await notes.stored(), '12bf');
assert.equal(await notes.tables(), 0);
await db.close();

// A standard decorator wraps the function, and a legacy one refuses it. Neither lets it run unscoped.
const wrap = <Work>(work: Work): Work => work;
await assert.rejects(async () => {
  class Finder {
    @RowScope({ type: 'role', columns: [{ name: 'id' }] }) find = wrap(async () => ['unscoped']);
  }
  await new Finder().find();
}, /started no statement|cannot wrap the function/);

console.log('works');
