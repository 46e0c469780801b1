import { expect, test } from 'vitest';
import {
  aesEncryptor,
  BaseMapper,
  FieldEncrypt,
  fieldEncryption,
  IdType,
  QueryWrapper,
  raw,
  TableField,
  TableId,
  TableName,
} from '../../../src/index.js';
import { onEachDatabase } from '../../support/databases.js';
import { failureOf } from '../../support/mappers.js';
import { CIPHERTEXT, KEYS } from './patients.js';

const KEY = '0123456789abcdef';
const TEXT = '王 555-0101';
/** What javax.crypto of Java 17 made of TEXT, and of "42". */
const JAVA = {
  ecb: 'slP7aOFo2hD9M4J6OpHzYA==',
  ecb42: 'rMO9EdvXEdOlVFS/JDxKrg==',
  cbc: '245903ecb128292bc532e31ea7eb96c2',
  prefixed: '92c875fed3b50e8099a41b6c8b3da6e2e455453ca3bd4dc5225b9be30d2b39bf',
};
const PASSWORD = 'a password of more than sixteen bytes';
const FIELD = {} as never;

const java = aesEncryptor({ mode: 'ECB', key: KEY, encoding: 'base64' });
const bytes = aesEncryptor({ mode: 'ECB', foldedKey: PASSWORD, encoding: 'bytes' });
const plugins = [fieldEncryption({ keys: { k1: KEYS.k1 }, encryptors: { java, bytes } })];

class Shared {
  @TableId({ type: IdType.INPUT }) id!: number;
  @FieldEncrypt({ encryptor: 'java', searchable: true }) phone!: string;
  @FieldEncrypt({ encryptor: 'java', searchable: true }) @TableField({ javaType: 'int' }) age!: number;
  @FieldEncrypt({ encryptor: 'bytes', searchable: true }) card!: string;
}
class Moving {
  @TableId({ type: IdType.INPUT }) id!: number;
  @FieldEncrypt({ alsoReads: 'java', searchable: true }) phone!: string;
  @FieldEncrypt({ alsoReads: 'bytes', searchable: true }) card!: string;
}
class Ours {
  @TableId({ type: IdType.INPUT }) id!: number;
  @FieldEncrypt({ searchable: true }) phone!: string;
  @FieldEncrypt({ searchable: true }) card!: string;
}
class SharedMapper extends BaseMapper(Shared) {}
class MovingMapper extends BaseMapper(Moving) {}
class OursMapper extends BaseMapper(Ours) {}

const ids = (found) => found.map(({ id }) => id).toSorted((a, b) => a - b);

onEachDatabase('named encryptors', ({ open, dialect }) => {
  const setUp = () =>
    open({
      plugins,
      mappers: [SharedMapper, MovingMapper, OursMapper],
      xml: `<select id="find" resultType="map">select id from $<t>moving where phone = #{p}</select>
        <update id="any">\${sql}</update>`,
      script: `${['shared', 'moving', 'ours']
        .map((name) => `create table $<t>${name} (id int primary key, phone varchar(200), age text, card $<bytes>);`)
        .join('')}
        insert into $<t>shared (id, phone, age) values (1, '${JAVA.ecb}', '${JAVA.ecb42}');`,
    });

  test("a column is shared in the other program's form, and moved to ours", async () => {
    const { db, session, rows, expand, connect, prefix } = await setUp();
    const shared = db.getMapper(SharedMapper);
    expect(await shared.selectOne({ phone: TEXT, age: 42 })).toMatchObject({ id: 1, phone: TEXT, age: 42 });
    await shared.insert({ id: 2, phone: TEXT, age: 42, card: 'x1' });
    expect(await rows('select phone, age, card from $<t>shared where id = 2')).toEqual([
      { phone: JAVA.ecb, age: JAVA.ecb42, card: Buffer.from(bytes.encrypt('x1', FIELD), 'hex') },
    ]);
    expect(await shared.selectOne({ card: 'x1' })).toMatchObject({ id: 2, card: 'x1' });
    await expect(shared.insert({ id: 3, phone: 5 as never })).rejects.toThrow(/Shared\.phone[^]*javaType/);
    await expect(shared.insert({ id: 3, phone: new Date() as never })).rejects.toThrow(/makes a string/);
    await expect(shared.insert({ id: 3, phone: JAVA.ecb })).rejects.toThrow(/encrypted already/);
    await shared.insert({ id: 3, phone: '\u001en5' });
    expect((await shared.selectById(3))!.phone).toBe('\u001en5');

    const copy = 'insert into $<t>moving (id, phone, card) select id, phone, card from $<t>shared where id = 2';
    await session.update('m.any', { sql: raw(expand(copy)) });
    const moving = db.getMapper(MovingMapper);
    await moving.insert({ id: 5, phone: TEXT, card: 'x1' });
    await moving.upsert({ id: 6, phone: 'other', card: 'other' });
    expect(await rows('select phone from $<t>moving where id < 6 order by id')).toEqual([
      { phone: JAVA.ecb },
      { phone: CIPHERTEXT },
    ]);
    expect(ids(await session.selectList('m.find', { p: TEXT }))).toEqual([2, 5]);
    expect(await moving.selectList(new QueryWrapper(Moving).eq('card', 'x1').orderByAsc('id'))).toMatchObject([
      { id: 2, phone: TEXT, card: 'x1' },
      { id: 5, phone: TEXT, card: 'x1' },
    ]);
    expect(ids(await moving.selectList(new QueryWrapper(Moving).ne('phone', TEXT)))).toEqual([6]);

    await moving.updateById(await moving.selectList());
    await db.runScript(`insert into ${prefix}ours select * from ${prefix}moving`);
    const after = (
      await connect({ plugins: [fieldEncryption({ keys: { k1: KEYS.k1 } })], mappers: [OursMapper] })
    ).getMapper(OursMapper);
    expect(ids(await after.selectList({ phone: TEXT, card: 'x1' }))).toEqual([2, 5]);
    expect(await after.selectById(2)).toMatchObject({ phone: TEXT, card: 'x1' });
  });

  test('columns in different ciphers never meet in SQL', async () => {
    const { session, rows, expand } = await setUp();
    const both = 'select s.id from $<t>shared s';
    for (const sql of [
      `${both} join $<t>ours o on o.phone = s.phone`,
      `${both} join $<t>moving m on s.phone = m.phone`,
      `${both} join $<t>ours o using (phone)`,
      `${both} natural join $<t>ours o`,
      `${both} where s.phone in (select phone from $<t>ours)`,
      `${both} where s.phone = s.card`,
      'select phone from $<t>shared union select card from $<t>ours',
      'select 1 from (select phone from $<t>shared) a join (select phone from $<t>ours) b on a.phone = b.phone',
      `select 1 from (select phone from $<t>shared) a, (select phone from $<t>ours) b where a.phone = 'x'`,
    ])
      await expect(rows(sql)).rejects.toMatchObject({
        code: 'UNSUPPORTED_SQL',
        message: expect.stringContaining('different encryptors'),
      });
    for (const sql of [
      'select count(*) from $<t>moving group by phone',
      'select 1 from $<t>moving a join $<t>moving b on a.phone = b.phone',
      'select 1 from $<t>moving a join $<t>moving b using (phone)',
    ])
      await expect(rows(sql)).rejects.toThrow(/stored in two forms/);
    for (const sql of [
      'insert into $<t>ours (id, phone) select id, phone from $<t>shared',
      'insert into $<t>ours (id, phone) select id, phone from $<t>moving',
      'update $<t>shared set card = coalesce(card, phone) where id = 1',
    ])
      await expect(session.update('m.any', { sql: raw(expand(sql)) })).rejects.toThrow(/could not read a copy/);
    expect(await rows(`${both} join $<t>shared o on o.phone = s.phone`)).toEqual([{ id: 1 }]);
    expect(await rows('select s.phone, o.phone as p from $<t>shared s join $<t>ours o using (id)')).toEqual([]);
  });

  test.runIf(dialect === 'mysql')('agrees with AES_ENCRYPT', async () => {
    const { rows } = await open();
    const long = TEXT.repeat(9);
    const sealed = `aes_encrypt('${long}', '${PASSWORD}')`;
    const made = (encoding) => aesEncryptor({ mode: 'ECB', foldedKey: PASSWORD, encoding }).encrypt(long, FIELD);
    expect(await rows(`select ${sealed} as a, hex(${sealed}) as b, to_base64(${sealed}) as c`)).toEqual([
      { a: Buffer.from(made('bytes'), 'hex'), b: made('HEX'), c: made('base64-lines') },
    ]);
  });
});

onEachDatabase(
  'named encryptors',
  ({ open }) => {
    test('an unknown name is refused, and so are two ciphers for one column', async () => {
      await expect(
        open({ plugins: [fieldEncryption({ encryptors: { java } })], mappers: [OursMapper] }),
      ).rejects.toThrow('Ours.phone needs the encryptor "default". fieldEncryption has: java.');
      @TableName('one')
      class First extends Shared {}
      @TableName('one')
      class Second extends Ours {}
      await expect(open({ plugins, typeAliases: { First, Second } })).rejects.toThrow(
        /First\.phone and Second\.phone are one column/,
      );
    });

    test('a value that both encryptors read differently is an error', async () => {
      const lenient = (suffix) => ({ encrypt: String, decrypt: (stored) => stored + suffix });
      const { db } = await open({
        plugins: [fieldEncryption({ encryptor: lenient('a'), encryptors: { java: lenient('b'), bytes } })],
        mappers: [MovingMapper],
        script: `create table $<t>moving (id int, phone text, card text); insert into $<t>moving values (1, 'x', null)`,
      });
      await expect(db.getMapper(MovingMapper).selectList()).rejects.toMatchObject({ code: 'DECRYPTION_FAILED' });
    });
  },
  ['sqlite'],
);

test("aesEncryptor reads and writes Java's CBC", () => {
  const cbc = aesEncryptor({ mode: 'CBC', key: KEY + KEY, iv: 'fedcba9876543210', encoding: 'hex' });
  expect([cbc.encrypt(TEXT, FIELD), cbc.decrypt(JAVA.cbc.toUpperCase(), FIELD)]).toEqual([JAVA.cbc, TEXT]);
  expect(cbc.forms!(TEXT, FIELD)).toEqual([JAVA.cbc, JAVA.cbc.toUpperCase()]);
  const prefixed = aesEncryptor({ mode: 'CBC', key: Buffer.from(KEY), iv: 'prefix', encoding: 'hex' });
  expect([JAVA.prefixed, prefixed.encrypt(TEXT, FIELD)].map((one) => prefixed.decrypt(one, FIELD))).toEqual([
    TEXT,
    TEXT,
  ]);
  expect(prefixed.encrypt(TEXT, FIELD)).not.toBe(prefixed.encrypt(TEXT, FIELD));
  expect(() => cbc.decrypt(JAVA.prefixed, FIELD)).toThrow('the key is not the one');
  expect(() => java.decrypt(` ${JAVA.ecb}`, FIELD)).toThrow('not AES ciphertext');
});

test.each([
  [{ key: undefined }, 'either key or foldedKey'],
  [{ key: 'secret' }, '16, 24 or 32 bytes, not 6'],
  [{ iv: KEY }, 'ECB takes no iv'],
  [{ mode: 'CBC' }, 'CBC needs an iv'],
  [{ encoding: undefined }, 'encoding must be'],
])('aesEncryptor refuses %o', async (options, reason) => {
  const { message } = await failureOf(() =>
    aesEncryptor({ mode: 'ECB', key: KEY, encoding: 'hex', ...options } as never),
  );
  expect(message).toContain(reason);
  expect(message).not.toMatch(/secret|0123/);
});
