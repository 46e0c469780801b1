import fc from 'fast-check';
import { expect, test } from 'vitest';
import { blockAttack, raw, UpdateWrapper } from '../../src/index.js';
import { onEachDatabase } from '../support/databases.js';

const script = 'create table $<t>pull (id int primary key, n int); insert into $<t>pull values (1, 1), (2, 0)';
const xml = `
  <update id="wrapped">update $<t>pull set \${ew.sqlSet} where \${where} and (#{id} + 0 is null or id = #{id})</update>
  <update id="plain">update $<t>pull set n = 9 where \${where} and (#{id} + 0 is null or id = #{id})</update>`;

const ALWAYS = ['1=1', '(1=1)', '0=0', 'true', `'a' = 'a'`, '2 > 1', 'not false', 'id = id', 'exists (select 1)'];
const SOMETIMES = ['id = 1', 'n is null', '1 = 0', 'n in (1, 2)', 'abs(n) > 0'];

onEachDatabase('the default guard and blockAttack', ({ open }) => {
  /** What each guard does on its own: the default one with a wrapper that has only assignments. */
  async function guards() {
    const { session, connect } = await open({ script, xml });
    const guarded = (await connect({ plugins: [blockAttack()] })).openSession({ autoCommit: true });
    const outcome = (call: Promise<number>) =>
      call.then(
        () => 'ran',
        (error) => error.code,
      );
    return async (condition: string, id: number | null = null) => [
      await outcome(session.update('m.wrapped', { ew: new UpdateWrapper().set('n', 9), where: raw(condition), id })),
      await outcome(guarded.update('m.plain', { where: raw(condition), id })),
    ];
  }

  test('refuse any spelling of a condition that always holds, given the values', async () => {
    const outcomes = await guards();
    for (const text of ALWAYS) {
      expect([text, await outcomes(text)]).toEqual([text, ['UNSAFE_SQL', 'UNSAFE_SQL']]);
      expect([text, await outcomes(text, 1)]).toEqual([text, ['ran', 'ran']]);
    }
  });

  test('agree on generated conditions', async () => {
    const outcomes = await guards();
    const { condition } = fc.letrec<{ condition: string }>((tie) => ({
      condition: fc.oneof(
        { maxDepth: 3 },
        fc.constantFrom(...ALWAYS, ...SOMETIMES),
        tie('condition').map((inner) => `not (${inner})`),
        fc
          .tuple(tie('condition'), fc.constantFrom('and', 'or'), tie('condition'))
          .map((parts) => `(${parts.join(' ')})`),
      ),
    }));
    const seen = new Set<string>();
    for (const text of fc.sample(condition, { seed: 14, numRuns: 80 })) seen.add((await outcomes(text)).join());
    expect([...seen].toSorted()).toEqual(['UNSAFE_SQL,UNSAFE_SQL', 'ran,ran']);
  });
});
