import { join } from 'node:path';
import { expect, test } from 'vitest';
import { COMPILERS, project, runNode } from '../../support/compile.js';

const PROGRAM = `
import { BaseMapper, createSqlSessionFactory, FieldDict, fieldDictionary, FieldEncrypt, fieldEncryption, FieldSensitive,
  IdType, SensitiveWords, sensitiveWordFilter, TableId } from 'tybatis';

class Contact {
  @FieldEncrypt({ searchable: true }) @FieldSensitive('MOBILE') mobile!: string;
}
class Person extends Contact {
  @TableId({ type: IdType.AUTO }) id!: number;
  @FieldEncrypt() salary!: number;
  @FieldDict('level') level!: number;
  levelText?: string;
  @SensitiveWords() motto!: string;
}
class Own {
  @FieldSensitive('NAME') name = 'Ada';
  toJSON() {
    return { who: this.name };
  }
}
class PersonMapper extends BaseMapper(Person) {}

const xml = '<mapper namespace="m"><select id="echo" resultType="string">select #{mobile}</select></mapper>';
const bare = await createSqlSessionFactory({ url: 'sqlite::memory:', mappers: [{ xml }] });
const ada = Object.assign(new Person(), { mobile: '13812345678', salary: 10, level: 1, motto: 'darn it' });
const refusal = await bare.openSession({ autoCommit: true }).selectOne('m.echo', ada).catch((error) => error.code);

const db = await createSqlSessionFactory({
  url: 'sqlite::memory:',
  plugins: [
    fieldEncryption({ keys: { k1: Buffer.alloc(32) } }),
    fieldDictionary({ provider: () => ({ level: { 1: 'Junior' } }) }),
    sensitiveWordFilter({ words: ['darn'] }),
  ],
});
await db.runScript('create table person (id integer primary key, mobile text, salary text, level int, motto text)');
const people = db.getMapper(PersonMapper);
await people.insert(ada);
const found = (await people.selectOne({ mobile: '13812345678' }))!;
await people.updateById(JSON.parse(JSON.stringify(found)));
console.log(JSON.stringify([refusal, new Own(), await people.selectById(1), await people.selectCount({ mobile: found.mobile })]));
await Promise.all([db.close(), bare.close()]);
`;

test.each([
  ['TypeScript 7', {}],
  ['TypeScript 5.9', { useDefineForClassFields: false }],
  ['TypeScript 7', { experimentalDecorators: true, emitDecoratorMetadata: true, useDefineForClassFields: false }],
] as const)('the field decorators work under %s with %j', (compiler, options) => {
  const { folder, compile } = project({ 'main.ts': PROGRAM }, { skipLibCheck: true, ...options });
  expect(compile(COMPILERS[compiler])).toEqual({ status: 0, output: '' });
  const { status, output } = runNode([join(folder, 'out/main.js')]);
  const person = { id: 1, mobile: '138****5678', salary: 10, level: 1, levelText: 'Junior', motto: '**** it' };
  expect(status === 0 ? JSON.parse(output) : output).toEqual(['INVALID_CONFIG', { who: 'A**' }, person, 1]);
});
