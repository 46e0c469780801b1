import { expect } from 'vitest';
import { BaseMapper, FieldEncrypt, fieldEncryption, IdType, Mapper, TableField, TableId } from '../../../src/index.js';
import { mapperXml } from '../../support/mappers.js';

export const KEYS = { k1: Buffer.alloc(32, 1), k2: Buffer.alloc(32, 2) };
export const CIPHERTEXT = expect.stringMatching(/^tb1:k1:[\w-]{38,}$/);

export class Patient {
  @TableId({ type: IdType.AUTO }) id!: number;
  name!: string;
  @FieldEncrypt({ searchable: true }) phone!: string | null;
  @FieldEncrypt() @TableField('medical_note') note!: string | null;
}

export class Visit {
  @TableId({ type: IdType.AUTO }) id!: number;
  patientId!: number;
  /** The desk's own number, which is no secret. */
  phone!: string;
}

@Mapper('patients')
export class PatientMapper extends BaseMapper(Patient) {}

@Mapper('visits')
export class VisitMapper extends BaseMapper(Visit) {}

export const script = `
  create table $<t>patient (id $<serial>, name varchar(40), phone varchar(200) unique, medical_note text);
  create table $<t>visit (id $<serial>, patient_id int, phone varchar(200));
  create table $<t>archive (id int, phone varchar(200));`;

export const encryption = () => fieldEncryption({ keys: { k1: KEYS.k1 } });

export const ADA = { name: 'Ada', phone: '555-0101', note: 'secret asthma' };
export const BOB = { name: 'Bob', phone: '555-0102', note: 'secret gout' };

/** Ada and Bob are stored. `own` are statements in the namespace of PatientMapper. */
export async function clinic(open, { own = '', ...setup }: Record<string, unknown> = {}) {
  const opened = await open({
    script,
    plugins: [encryption()],
    ...setup,
    mappers: [PatientMapper, VisitMapper, mapperXml(own as string, 'patients')],
  });
  const patients: PatientMapper = opened.db.getMapper(PatientMapper);
  await patients.insert([{ ...ADA }, { ...BOB }]);
  const stored = () => opened.rows('select phone, medical_note from $<t>patient order by id');
  const all = async () => (await patients.selectList()).toSorted((a, b) => a.id - b.id);
  return { ...opened, patients, visits: opened.db.getMapper(VisitMapper) as VisitMapper, stored, all };
}
