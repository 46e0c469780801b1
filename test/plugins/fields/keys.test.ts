import { readFileSync } from 'node:fs';
import { inspect } from 'node:util';
import { describe, expect, test } from 'vitest';
import { BaseMapper, FieldEncrypt, fieldEncryption, QueryWrapper, TableId, Version } from '../../../src/index.js';
import { AesEncryptor } from '../../../src/plugins/aes-encryptor.js';
import { onEachDatabase } from '../../support/databases.js';
import { failureOf } from '../../support/mappers.js';
import { ADA, BOB, CIPHERTEXT, clinic, encryption, KEYS, Patient, PatientMapper } from './patients.js';

const names = (list) => list.map(({ name }) => name).toSorted();

/** As the manual has it. */
async function encryptAgain(db, patients: PatientMapper) {
  for (let last = 0, isDone = false; !isDone;) {
    await db.transaction(async () => {
      const next = new QueryWrapper(Patient).select('id', 'phone', 'note').gt('id', last).orderByAsc('id');
      const found = await patients.selectList(next.last('limit 2'));
      await patients.updateById(found);
      [last, isDone] = [found.at(-1)?.id ?? last, found.length === 0];
    });
  }
}

onEachDatabase('encryption keys', ({ open }) => {
  const withKeys = async (connect, options) => {
    const db = await connect({ plugins: [fieldEncryption(options)] });
    return [db.getMapper(PatientMapper) as PatientMapper, db] as const;
  };

  test('during a rotation rows under both keys are read and found, and afterwards the old key can go', async () => {
    const { connect, stored } = await clinic(open);
    const [both, db] = await withKeys(connect, { keys: KEYS, currentKey: 'k2' });
    await both.insert({ name: 'Cy', phone: '555-0103' });
    const keyIds = async () => (await stored()).map(({ phone }) => phone.split(':')[1]);
    const found = async (build) => names(await both.selectList(build(new QueryWrapper(Patient))));
    expect(await keyIds()).toEqual(['k1', 'k1', 'k2']);
    expect(await found((query) => query.eq('phone', ADA.phone))).toEqual(['Ada']);
    expect(await found((query) => query.ne('phone', ADA.phone))).toEqual(['Bob', 'Cy']);
    expect(await found((query) => query.in('phone', BOB.phone, '555-0103', null))).toEqual(['Bob', 'Cy']);
    expect(await found((query) => query.notIn('phone', BOB.phone, '555-0103'))).toEqual(['Ada']);
    expect(await found((query) => query.apply('not({0}=phone) and{1}<>phone', ADA.phone, BOB.phone))).toEqual(['Cy']);

    await encryptAgain(db, both);
    const [latest] = await withKeys(connect, { keys: { k2: KEYS.k2.toString('base64') } });
    expect(await keyIds()).toEqual(['k2', 'k2', 'k2']);
    expect(await latest.selectOne({ phone: ADA.phone })).toMatchObject(ADA);
  });

  test('a wrong key, a missing key, altered data and plaintext are errors that show no data', async () => {
    const { connect, db, expand, patients, stored } = await clinic(open);
    const { phone } = (await stored())[0];
    const [wrong] = await withKeys(connect, { keys: { k1: KEYS.k2 } });
    const [missing] = await withKeys(connect, { keys: { k2: KEYS.k1 } });
    const after = (value) => async () => {
      await db.runScript(expand(`update $<t>patient set phone = '${value}' where id = 1`));
      return patients.selectMaps();
    };
    const cases = [
      [() => wrong.selectById(1), /"k1" is not the one that encrypted it/],
      [() => missing.selectById(1), /needs the key "k1"/],
      [after(phone.slice(0, 30)), /altered or cut short/],
      [after(phone.replace('tb1', 'tb2')), /format is unknown/],
      [after('555-0101'), /not ciphertext.*allowPlaintext/],
    ] as const;
    for (const [read, reason] of cases) {
      const error = await failureOf(read);
      expect([error.code, error.message]).toEqual(['DECRYPTION_FAILED', expect.stringMatching(reason)]);
      expect(error.message).toContain('Patient.phone');
      expect(inspect(error)).not.toMatch(new RegExp(`555-01|${phone.slice(7, 20)}`));
    }
  });

  test('allowPlaintext reads and finds old rows until they are encrypted', async () => {
    const { connect, db, expand, stored, all } = await clinic(open);
    await db.runScript(expand("insert into $<t>patient (name, phone, medical_note) values ('Cy', '555-0103', '')"));
    const [migrating, other] = await withKeys(connect, { keys: { k1: KEYS.k1 }, allowPlaintext: true });
    const both = new QueryWrapper(Patient).in('phone', ADA.phone, '555-0103');
    expect(names(await migrating.selectList(both))).toEqual(['Ada', 'Cy']);
    await encryptAgain(other, migrating);
    expect((await stored())[2]).toEqual({ phone: CIPHERTEXT, medical_note: CIPHERTEXT });
    expect((await all())[2]).toMatchObject({ phone: '555-0103', note: '' });
  });

  test('an encryptor of your own stores its own format', async () => {
    const encryptor = {
      encrypt: (text, { entity, property }) => `${entity.name}.${property}:${Buffer.from(text).toString('hex')}`,
      decrypt(stored) {
        if (!stored.includes(':')) throw new Error(`cannot read ${stored}`);
        return Buffer.from(stored.split(':')[1], 'hex').toString();
      },
    };
    const { patients, stored, db, expand } = await clinic(open, { plugins: [fieldEncryption({ encryptor })] });
    expect((await stored())[0].phone).toBe('Patient.phone:3535352d30313031');
    expect(await patients.selectOne({ phone: ADA.phone })).toMatchObject(ADA);
    await db.runScript(expand("update $<t>patient set medical_note = 'private'"));
    const { code, message } = await failureOf(patients.selectById(1));
    expect([code, message.includes('Patient.note'), message.includes('private')]).toEqual([
      'DECRYPTION_FAILED',
      true,
      false,
    ]);
  });
});

onEachDatabase(
  'the format',
  ({ open }) => {
    class Kept {
      id!: number;
      @FieldEncrypt({ searchable: true }) content!: unknown;
    }

    test('of version 1 is still read, and found', async () => {
      const lines = readFileSync(new URL('ciphertext-format-1.txt', import.meta.url), 'utf8').match(/\S+/g)!;
      const { db } = await open({
        script: `create table $<t>kept (id integer primary key, content text);
          insert into $<t>kept (content) values ${lines.map((line) => `('${line}')`).join()}`,
        plugins: [encryption()],
      });
      const kept = db.getMapper(class KeptMapper extends BaseMapper(Kept) {});
      const date = new Date('2020-02-03T04:05:06.789Z');
      const values = [
        '555-0101',
        '',
        'é😀',
        '\u001ex',
        -1.5,
        2n ** 70n,
        true,
        date,
        Buffer.from([0, 255]),
        { a: [1, null] },
      ];
      expect((await kept.selectList()).map(({ content }) => content)).toEqual(values);
      expect(await kept.selectCount(new QueryWrapper(Kept).in('content', values))).toBe(values.length);
    });

    test('cannot be used for a key or a version, or by a class that cannot be inspected', async () => {
      class ByKey {
        @TableId() @FieldEncrypt({ searchable: true }) code!: string;
      }
      class Versioned {
        @Version() @FieldEncrypt() version!: number;
      }
      class Demanding {
        @FieldEncrypt() phone: string;
        constructor(phone: string) {
          this.phone = phone.trim();
        }
      }
      const opening = (type) => open({ plugins: [encryption()], typeAliases: [type] });
      await expect(opening(ByKey)).rejects.toThrow('ByKey.code is the id field');
      await expect(opening(Versioned)).rejects.toThrow('Versioned.version is the version field');
      await expect(opening(Demanding)).rejects.toThrow('its constructor must work without arguments');
    });

    test('of an encryptor must be text, and the same each time for a search', async () => {
      const using = (encrypt) =>
        clinic(open, { plugins: [fieldEncryption({ encryptor: { encrypt, decrypt: String } })] });
      await expect(using(async (text) => text)).rejects.toThrow(/Patient\.phone.*must give a string/);
      let count = 0;
      const { patients } = await using((text) => text + count++);
      await expect(patients.selectOne({ phone: 'x' })).rejects.toThrow('gives a new result each time');
    });
  },
  ['sqlite'],
);

describe('fieldEncryption', () => {
  test('notices a change of any character of a stored value', () => {
    const aes = new AesEncryptor({ k1: KEYS.k1, k2: KEYS.k1 }, 'k1');
    const stored = aes.encrypt('x', { searchable: false });
    expect(aes.decrypt(stored)).toBe('x');
    for (let at = 0; at < stored.length; at++) {
      for (const character of ['A', 'B', '2', ' ', ''].filter((one) => one !== stored[at]))
        expect(() => aes.decrypt(stored.slice(0, at) + character + stored.slice(at + 1))).toThrow(
          /key|format|not ciphertext/,
        );
    }
  });

  test('takes a key as bytes, in hex or in base64, also with the line end of a file', () => {
    const key = Buffer.alloc(32, 251);
    const forms = [
      key,
      new Uint8Array(key),
      key.toString('hex'),
      `${key.toString('base64')}\n`,
      key.toString('base64url'),
    ];
    expect(new Set(forms.map((k) => new AesEncryptor({ k }, undefined).encrypt('x', { searchable: true }))).size).toBe(
      1,
    );
  });

  const encryptor = { encrypt: String, decrypt: String };
  test.each([
    [{}, 'either keys and currentKey, or an encryptor'],
    [{ keys: KEYS, encryptor }, 'either keys'],
    [{ keys: {} }, 'keys is empty'],
    [{ keys: KEYS }, 'currentKey must name the key to write with, which is one of: k1, k2'],
    [{ keys: KEYS, currentKey: 'hunter2' }, 'currentKey must name'],
    [{ keys: { k1: 'hunter2' } }, '"k1" must be 32 random bytes'],
    [{ keys: { k1: undefined } }, '"k1" must be 32 random bytes'],
    [{ keys: { 'hunter2:': KEYS.k1 } }, 'the id of a key'],
    [{ key: 'hunter2' }, 'Did you mean "keys"'],
    [{ encryptor: {} }, 'encrypt and decrypt'],
    [{ encryptor, allowPlaintext: true }, 'isCiphertext'],
  ])('refuses bad options, case %#, without showing a secret', async (options, reason) => {
    const { message } = await failureOf(() => fieldEncryption(options as never));
    expect([message, message.includes('hunter2')]).toEqual([expect.stringContaining(reason), false]);
  });
});
