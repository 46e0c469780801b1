import { expect, test } from 'vitest';
import {
  BaseMapper,
  FieldEncrypt,
  IdType,
  OrderItem,
  Page,
  QueryWrapper,
  raw,
  TableField,
  TableId,
  TableName,
  UpdateWrapper,
} from '../../../src/index.js';
import { onEachDatabase } from '../../support/databases.js';
import { failureOf } from '../../support/mappers.js';
import { ADA, BOB, CIPHERTEXT, clinic, encryption, Patient, Visit } from './patients.js';

const query = () => new QueryWrapper(Patient);
const names = (list) => list.map(({ name }) => name).toSorted();

onEachDatabase('encrypted fields in BaseMapper', ({ open }) => {
  test('every kind of write stores ciphertext, and no plaintext shows in onQuery', async () => {
    const { patients, stored, all, queries } = await clinic(open);
    const cy = { name: 'Cy', phone: '555-0103', note: 'secret 3' };
    await patients.insert(cy);
    await patients.updateById({ id: 1, note: 'secret 1' });
    await patients.updateById([
      { id: 1, phone: '555-0111' },
      { id: 2, phone: '555-0112', note: 'secret 2' },
    ]);
    await patients.update({ note: 'secret 33' }, { phone: '555-0103' });
    await patients.update(new UpdateWrapper(Patient).set('phone', '555-0113').eq('phone', '555-0103'));
    await patients.update(new UpdateWrapper().set('medical_note', 'secret 11').eq('phone', '555-0111'));
    await patients.update(new UpdateWrapper().setSql('medical_note = {0}', 'secret 22').eq('id', 2));
    await patients.insertOrUpdate({ id: 7, name: 'Di', phone: '555-0107', note: 'secret 7' });
    await patients.upsert({ name: 'Di', phone: '555-0107', note: 'secret 77' }, { conflict: ['phone'] });

    expect(cy).toEqual({ id: 3, name: 'Cy', phone: '555-0103', note: 'secret 3' });
    expect(await all()).toEqual([
      { id: 1, name: 'Ada', phone: '555-0111', note: 'secret 11' },
      { id: 2, name: 'Bob', phone: '555-0112', note: 'secret 22' },
      { id: 3, name: 'Cy', phone: '555-0113', note: 'secret 33' },
      { id: 7, name: 'Di', phone: '555-0107', note: 'secret 77' },
    ]);
    expect(await stored()).toEqual(Array.from({ length: 4 }, () => ({ phone: CIPHERTEXT, medical_note: CIPHERTEXT })));
    expect(JSON.stringify(queries)).not.toMatch(/555-01|secret/);
  });

  test('equal values are stored alike only where the field is searchable', async () => {
    const { patients, stored } = await clinic(open);
    const [before] = await stored();
    await patients.updateById({ id: 1, ...ADA });
    const [after] = await stored();
    expect([after.phone === before.phone, after.medical_note === before.medical_note]).toEqual([true, false]);
  });

  test('NULL stays NULL, and the empty string is encrypted', async () => {
    const { patients, stored } = await clinic(open);
    await patients.updateById({ id: 1, phone: '', note: null });
    expect((await stored())[0]).toEqual({ phone: CIPHERTEXT, medical_note: null });
    expect(await patients.selectOne({ phone: '' })).toMatchObject({ id: 1, phone: '', note: null });
    expect(names(await patients.selectList(query().isNull('note')))).toEqual(['Ada']);
  });

  test('a searchable field is found by every form of equality', async () => {
    const { patients } = await clinic(open);
    const conditions = [
      { phone: ADA.phone },
      query().eq('phone', ADA.phone),
      query().ne('phone', BOB.phone),
      query().in('phone', [ADA.phone, 'none']),
      query().notIn('phone', [BOB.phone]),
      query().not((group) => group.eq('phone', BOB.phone)),
      query().apply('{0} = phone', ADA.phone),
      query().alias('p').eq('phone', ADA.phone),
      new QueryWrapper().eq('PHONE', ADA.phone),
    ];
    for (const condition of conditions) expect(names(await patients.selectList(condition as never))).toEqual(['Ada']);
    expect(names(await patients.selectByMap({ phone: ADA.phone }))).toEqual(['Ada']);
    expect(await patients.selectCount({ phone: BOB.phone })).toBe(1);
    expect(await patients.deleteByMap({ phone: BOB.phone })).toBe(1);
  });

  test('what cannot work on ciphertext is refused with the reason', async () => {
    const { patients, queries } = await clinic(open);
    const sent = queries.length;
    const cases = [
      [query().like('phone', '555'), /Patient\.phone is encrypted.*LIKE, ranges/],
      [query().notLikeRight('phone', '555'), /LIKE, ranges/],
      [query().gt('phone', '5'), /LIKE, ranges/],
      [query().le('phone', '5'), /LIKE, ranges/],
      [query().between('phone', '1', '9'), /LIKE, ranges/],
      [query().apply('lower(phone) = {0}', 'x'), /functions/],
      [query().select(raw('max(phone)')), /functions/],
      [query().orderByDesc('phone'), /cannot sort by it/],
      [query().eq('note', 'x'), /Patient\.note is encrypted differently each time.*searchable: true/],
      [query().in('note', ['x']), /searchable: true/],
      [query().select('note').groupBy('note'), /searchable: true/],
      [{ note: 'x' }, /searchable: true/],
    ] as const;
    for (const [condition, reason] of cases) {
      const error = await failureOf(patients.selectList(condition as never));
      expect([error.code, error.message]).toEqual(['UNSUPPORTED_SQL', expect.stringMatching(reason)]);
    }
    for (const change of [
      new UpdateWrapper(Patient).set('phone', raw('name')),
      new UpdateWrapper(Patient).setIncrBy('phone', 1),
    ])
      await expect(patients.update(change.eq('id', 1))).rejects.toThrow(/store anything else as plaintext/);
    expect(queries).toHaveLength(sent);
  });

  test('a page or a keyset cannot be sorted by an encrypted field', async () => {
    const { patients } = await clinic(open);
    const orders = [OrderItem.asc('phone')];
    await expect(patients.selectPage(new Page(1, 5).addOrder(...orders))).rejects.toThrow(/cannot sort by it/);
    await expect(patients.selectKeyset({ size: 5, orders })).rejects.toThrow(/cannot sort by it/);
  });

  test('pages, cursors, maps, lone values and joins are decrypted', async () => {
    const { patients, visits } = await clinic(open);
    const ada = () => query().eq('phone', ADA.phone);
    await visits.insert({ patientId: 1, phone: 'desk 4' });
    const streamed: unknown[] = [];
    for await (const one of patients.selectCursor(ada())) streamed.push(one);
    expect(streamed).toMatchObject([ADA]);
    expect(await patients.selectPage(new Page(1, 1), ada())).toMatchObject({ total: 1, records: [ADA] });
    expect((await patients.selectKeyset({ size: 1 }, ada())).records).toMatchObject([ADA]);
    expect(await patients.selectMaps(ada())).toEqual([
      { id: 1, name: 'Ada', phone: ADA.phone, medical_note: ADA.note },
    ]);
    expect(await patients.selectObjs(ada().select('note'))).toEqual([ADA.note]);
    const withPatient = new QueryWrapper(Visit).innerJoin(Patient, 'p', { id: 'patientId' });
    expect(await visits.selectList(withPatient.eq('p.phone', ADA.phone).like('phone', 'desk'))).toMatchObject([
      { phone: 'desk 4', p: ADA },
    ]);
    expect(await patients.selectList(ada().innerJoin(Visit, 'v', { patientId: 'id' }))).toMatchObject([
      { ...ADA, v: { phone: 'desk 4' } },
    ]);
  });

  test('a second class for the table cannot write plaintext by leaving the decorator out', async () => {
    @TableName('patient', { keepGlobalPrefix: true })
    class Slim {
      id!: number;
      phone!: string;
    }
    const { db, stored } = await clinic(open);
    const slim = db.getMapper(class SlimMapper extends BaseMapper(Slim) {});
    await slim.updateById({ id: 1, phone: '555-0199' });
    expect([(await stored())[0].phone, (await slim.selectById(1))!.phone]).toEqual([CIPHERTEXT, '555-0199']);
  });

  test('a value of any type comes back with its type, also through a type handler', async () => {
    const csv = { toDatabase: (list: string[]) => list.join(), fromDatabase: (text) => String(text).split(',') };
    class Vault {
      @TableId({ type: IdType.AUTO }) id!: number;
      @FieldEncrypt({ searchable: true }) content!: unknown;
      @FieldEncrypt({ searchable: true }) @TableField({ typeHandler: csv }) tags!: string[];
      @FieldEncrypt() @TableField({ jdbcType: 'JSON' }) extra!: unknown;
    }
    const { db } = await open({
      script: 'create table $<t>vault (id $<serial>, content varchar(200), tags varchar(200), extra text)',
      plugins: [encryption()],
      timeZone: 'Asia/Tokyo',
    });
    const vaults = db.getMapper(class VaultMapper extends BaseMapper(Vault) {});
    const texts = ['42', 'true', '\u001en1', '\u001e', 'a\0😀', 'tb1:k1:x'];
    const others = [42, -1.5, 2n ** 70n, true, false, new Date('2020-02-03T04:05:06.789Z'), Buffer.from([0, 255])];
    for (const content of [...texts, ...others, { a: [1, null] }, ['x']]) {
      const vault = { id: undefined, content, tags: ['a', 'b'], extra: 'just text' };
      await vaults.insert(vault);
      const found = await vaults.selectList(new QueryWrapper(Vault).eq('content', content).eq('tags', ['a', 'b']));
      expect(found).toEqual([vault]);
    }
    await expect(vaults.insert({ content: Number.NaN })).rejects.toThrow(/Vault\.content.*cannot be stored/s);
  });
});
