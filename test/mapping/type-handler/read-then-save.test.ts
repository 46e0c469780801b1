import fc from 'fast-check';
import { expect, test } from 'vitest';
import { BaseMapper, decorate, IdType, QueryWrapper, TableField, TableId } from '../../../src/index.js';
import { onEachDatabase } from '../../support/databases.js';
import {
  JSON_SCALARS,
  LOOSE_SAMPLES,
  mysqlSamples,
  POSTGRES_TYPES,
  postgresSamples,
  SQLITE_SAMPLES,
} from './column-samples.js';

type Fields = Record<string, unknown>;

onEachDatabase('a row that is read and saved', ({ open, dialect, isMysqlItself }) => {
  const samples = { sqlite: SQLITE_SAMPLES, mysql: mysqlSamples(isMysqlItself), postgresql: postgresSamples() }[
    dialect
  ];
  const names = samples.map((_, at) => `c${at}`);
  /** The server's own rendering, in which no two values of the type look the same. */
  const exactly = (name: string, type: string) => {
    if (dialect === 'postgresql') return `${name}::text`;
    if (dialect === 'sqlite') return `typeof(${name}) || quote(${name}) || hex(${name})`;
    return type.startsWith('float') ? `concat(cast(${name} as double))` : `hex(cast(${name} as binary))`;
  };
  /** As `tybatis generate` declares the field. */
  const declared = (type: string) => {
    const jdbcType = /\[\]$|list$/.test(type) ? 'ARRAY' : /^jsonb?$|doc$/.test(type) ? 'JSON' : undefined;
    return jdbcType ? { jdbcType } : {};
  };

  test.each([
    ['with plain fields', () => ({})],
    ['with declared fields', declared],
  ])('stays as it was, and each value finds it, %s', async (_, optionsOf) => {
    const { db, session, rows, expand } = await open({
      script: `${dialect === 'postgresql' ? POSTGRES_TYPES : ''}
        create table $<t>cells (id int primary key, ${samples.map(({ type }, at) => `c${at} ${type}`).join()})`,
      xml: `<update id="save">update $<t>cells set ${names.map((name) => `${name} = #{${name}}`).join()} where id = #{id}</update>`,
    });
    class Cells {
      id!: number;
    }
    const fields = samples.map(({ type }, at) => [names[at], TableField(optionsOf(type))]);
    decorate(Cells, [], { id: TableId({ type: IdType.INPUT }), ...Object.fromEntries(fields) });
    const mapper = db.getMapper(BaseMapper(Cells));
    const rendering = samples.map(({ type }, at) => `${exactly(names[at]!, type)} as c${at}`).join();
    const stored = async (id: number) => {
      const [row] = await rows(`select id, ${rendering} from $<t>cells where id = ${id}`);
      return samples.map(({ type }, at) => `${type}: ${String(row![names[at]!])}`);
    };

    const survives = async (values: string[]) => {
      await db.runScript(
        expand(`delete from $<t>cells; insert into $<t>cells values (1, ${values.join()}), (2, ${values.join()})`),
      );
      const before = await stored(1);
      const faults: string[] = [];
      const note = (way: string, after: string[], counts = (_at: number) => true) =>
        faults.push(
          ...after.flatMap((text, at) =>
            text !== before[at] && counts(at) ? `${way} made ${text} of ${values[at]}` : [],
          ),
        );
      const [one, two] = (await mapper.selectByIds([1, 2])) as (Cells & Fields)[];
      expect(() => JSON.stringify(one)).not.toThrow();
      const isOnlyInOriginal = (at: number) => JSON_SCALARS.has(values[at]!) || LOOSE_SAMPLES.includes(samples[at]!);
      const ways: Record<string, [id: number, save: () => Promise<unknown>]> = {
        updateById: [1, () => mapper.updateById(one!)],
        batch: [2, () => mapper.updateById([one!, two!])],
        upsert: [1, () => mapper.upsert(one!)],
        xml: [1, () => session.update('m.save', one)],
        insert: [3, () => mapper.insert(Object.assign(two!, { id: 3 }))],
      };
      for (const [way, [id, save]] of Object.entries(ways)) {
        await save();
        note(way, await stored(id));
      }
      const copy: Fields = { ...(one as Fields), id: 4 };
      for (const [at, name] of names.entries()) if (isOnlyInOriginal(at)) delete copy[name];
      await mapper.insert(copy);
      note('a copy', await stored(4), (at) => !isOnlyInOriginal(at));

      const compared = samples.flatMap(({ isComparable = true }, at) =>
        isComparable && values[at] !== 'null' ? at : [],
      );
      const finds = (some: number[]) =>
        mapper.exists(
          some.reduce(
            (wrapper, at) => wrapper.eq(names[at] as 'id', one![names[at]!] as never),
            new QueryWrapper(Cells),
          ),
        );
      if (!(await finds(compared).catch(() => false)))
        for (const at of compared)
          if (!(await finds([at]).catch(() => false))) faults.push(`eq missed ${samples[at]!.type}: ${values[at]}`);
      expect(faults).toEqual([]);
    };

    const count = Math.max(...samples.map(({ values }) => values.length));
    const examples = Array.from({ length: count }, (_row, nth): [string[]] => [
      samples.map(({ values }) => values[nth] ?? 'null'),
    ]);
    const anyRow = fc.tuple(...samples.map(({ values, more }) => more ?? fc.constantFrom(...values)));
    const numRuns = count + Number(process.env['ROUND_TRIPS'] ?? 4);
    await fc.assert(fc.asyncProperty(anyRow, survives), { seed: 15, examples, numRuns, endOnFailure: true });
  });
});
