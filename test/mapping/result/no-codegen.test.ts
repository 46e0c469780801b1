import { expect, test } from 'vitest';
import { runNode } from '../../support/compile.js';

const program = `
  import { createSqlSessionFactory } from 'tybatis';
  class Note { id; body = 'kept'; }
  const xml = \`<mapper namespace="m">
    <select id="plain" resultType="Row">select 1 as a_b, null as c, 2 as "d.e", 3 as "']; throw 1; //", 4 as __proto__</select>
    <select id="note" resultType="Note">select 1 as id, null as body</select></mapper>\`;
  const db = await createSqlSessionFactory({ url: 'sqlite::memory:', mappers: [{ xml }], typeAliases: [Note] });
  const session = db.openSession();
  console.log(JSON.stringify([await session.selectOne('plain'), await session.selectOne('note')]));
  await db.close();`;

test.each([[[]], [['--disallow-code-generation-from-strings']]])(
  'rows map alike, and labels stay text, with the flags %j',
  (flags) => {
    expect(runNode([...flags, '--input-type=module', '-e', program])).toEqual({
      status: 0,
      output: `[{"aB":1,"c":null,"d":{"e":2},"']; throw 1; //":3,"__proto__":4},{"id":1,"body":"kept"}]\n`,
    });
  },
);
