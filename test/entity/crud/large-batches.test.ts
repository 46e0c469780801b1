import { expect, test } from 'vitest';
import {
  audit,
  Audited,
  auditTableSql,
  BaseMapper,
  FieldEncrypt,
  fieldEncryption,
  IdType,
  type Plugin,
  TableField,
  TableId,
} from '../../../src/index.js';
import { onEachDatabase } from '../../support/databases.js';

const ONE_MIB = 2 ** 20;
const SIZE = 300_000;

class Letter {
  readonly #text: string;
  constructor(text) {
    this.#text = text;
  }
  toJSON() {
    return this.#text;
  }
}

class Doc {
  id?: string;
  body?: unknown;
  json?: unknown;
  packed?: number;
  secret?: string;
}
const unpacked = { toDatabase: (length) => 'x'.repeat(length), fromDatabase: (text) => text.length };
TableId({ type: IdType.INPUT })(Doc.prototype, 'id');
TableField({ jdbcType: 'JSON' })(Doc.prototype, 'json');
TableField({ typeHandler: unpacked })(Doc.prototype, 'packed');
FieldEncrypt()(Doc.prototype, 'secret');
class DocMapper extends BaseMapper(Doc) {}

function bytesOf(given) {
  const value = given?.spec ? (given.spec.typeHandler?.toDatabase(given.value) ?? given.value) : given;
  const withMaps = (_, item) => (item instanceof Map ? Object.fromEntries(item) : item);
  return Buffer.byteLength(typeof value === 'string' ? value : JSON.stringify(value, withMaps));
}

const deep = (depth, leaf) => (depth === 0 ? leaf : { inner: deep(depth - 1, leaf) });
const docs = (length, fields) => Array.from({ length }, (_, nth) => ({ id: `d${nth}`, ...fields }));

onEachDatabase('a batch', ({ open, dialect }) => {
  const text = dialect === 'mysql' ? 'longtext character set utf8mb4' : 'text';
  const script = `create table $<t>doc (id varchar(700) primary key, body ${text}, json ${text}, packed ${text}, secret ${text})`;

  /** Notes the bytes that reach the driver, for each statement. */
  const measured = async (more = {}) => {
    const sizes: number[] = [];
    const meter: Plugin = {
      name: 'meter',
      execute({ sql }, proceed) {
        sizes.push(sql.given.reduce<number>((sum, given) => sum + bytesOf(given), sql.text.length));
        return proceed();
      },
    };
    const opened = await open({
      script,
      plugins: [fieldEncryption({ keys: { a: Buffer.alloc(32) } }), meter],
      ...more,
    });
    return { ...opened, sizes, mapper: opened.db.getMapper(DocMapper) };
  };

  test.each([
    ['text of three bytes a character', { body: '漢'.repeat(SIZE / 3) }],
    ['an instance as JSON', { json: new Letter('x'.repeat(SIZE)) }],
    ['a Map', { json: new Map([['a', 'x'.repeat(SIZE)]]) }],
    ['a deep object', { json: deep(12, 'x'.repeat(SIZE)) }],
    ['text that JSON escapes', { json: ['\u0002'.repeat(SIZE / 6)] }],
    ['what a type handler makes', { packed: SIZE }],
    ['ciphertext', { secret: 'x'.repeat(220_000) }],
  ])('is split by the size of %s', async (_, fields) => {
    const { mapper, sizes } = await measured();
    expect(await mapper.insert(docs(5, fields))).toBe(5);
    expect(await mapper.updateById(docs(5, fields))).toBe(5);
    expect(await mapper.insertOrUpdate(docs(9, fields))).toBe(true);
    expect(Math.max(...sizes)).toBeGreaterThan(ONE_MIB / 2);
    expect(Math.max(...sizes)).toBeLessThan(ONE_MIB);
  });

  test('counts long keys, each time that they are sent', async () => {
    const { mapper, sizes } = await measured();
    const wide = 'k'.repeat(690);
    const all = docs(2000, { body: 'a', json: 1, packed: 1, secret: 'a' }).map((doc) => ({
      ...doc,
      id: wide + doc.id,
    }));
    await mapper.insert(all);
    expect(await mapper.updateById(all.slice(0, 250))).toBe(250);
    expect(await mapper.selectByIds(all.map(({ id }) => id))).toHaveLength(2000);
    expect(await mapper.deleteByIds(all)).toBe(2000);
    expect(Math.max(...sizes)).toBeLessThan(ONE_MIB);
  });

  test('in a BATCH session is split by bytes too', async () => {
    const { db, sizes, rows } = await measured({
      xml: '<insert id="add">insert into $<t>doc (id, body) values (#{id}, #{body})</insert>',
    });
    const session = db.openSession({ executorType: 'BATCH' });
    for (const doc of docs(7, { body: '漢'.repeat(SIZE / 3) })) await session.insert('m.add', doc);
    await session.commit();
    await session.close();
    expect(sizes.map((size) => Math.round(size / SIZE))).toEqual([2, 2, 2, 1]);
    expect(await rows('select id from $<t>doc')).toHaveLength(7);
  });

  test('of audit entries is written whole, though it is larger than a packet', async () => {
    class Note {
      id?: number;
      body?: string;
    }
    Audited()(Note);
    class NoteMapper extends BaseMapper(Note) {}
    const trail = auditTableSql(dialect, 'TRAIL').replaceAll('TRAIL', '$<t>trail');
    const { connect, prefix, rows } = await open({
      script: `create table $<t>note (id int primary key, body ${text}); ${trail}`,
    });
    const db = await connect({ plugins: [audit({ user: () => 'eve', table: `${prefix}trail` })] });
    const notes = db.getMapper(NoteMapper);
    await notes.insert(Array.from({ length: 60 }, (_, nth) => ({ id: nth + 1, body: '' })));
    expect(await notes.update({ body: '漢'.repeat(SIZE / 3) }, { body: '' })).toBe(60);
    expect(await rows("select id from $<t>trail where action = 'update'")).toHaveLength(60);
  });
});
