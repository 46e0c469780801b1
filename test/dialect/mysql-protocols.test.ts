import fc from 'fast-check';
import { expect, test } from 'vitest';
import { raw } from '../../src/index.js';
import { onEachDatabase } from '../support/databases.js';

const COLUMNS = {
  tiny: 'tinyint',
  big: 'bigint',
  huge: 'bigint unsigned',
  padded: 'int(6) zerofill',
  name: 'varchar(5)',
  latin: 'varchar(5) character set latin1',
  exact: 'varchar(5) collate utf8mb4_bin',
  fixed: 'char(3)',
  at: 'datetime',
  fine: 'timestamp(3) null',
};
/** Only read. */
const OTHERS = `price decimal(8, 2) zerofill default 1.5, wide double default 0.30000000000000004, bits bit(9) default 5,
  span time(2) default '-100:02:03.5', day date default '2024-02-29', born year default 2000, body blob`;
const names = Object.keys(COLUMNS);
const script = `create table $<t>p (${Object.entries(COLUMNS)
  .map((column) => column.join(' '))
  .join()}, ${OTHERS}, key (big), key (name));
  insert into $<t>p (${names.join()}) values
    (1, 9007199254740992, 18446744073709551615, 7, 'a', 'é', 'A', 'a', '2024-01-01', '2024-01-01 00:00:00.5'),
    (0, 9007199254740993, 0, 0, '7', '?', 'a', '', '2024-01-01 00:00:01', null),
    (127, 9007199254740991, 9223372036854775807, 127, 'A ', 'a', 'é', '1', null, '2024-01-01');
  create table $<t>w like $<t>p`;
const READ = '*, wide / 3 as third, at + interval 0.5 second as later, bits + 0 as number';
const FORMS = [
  (name: string) => `select ${READ} from $<t>p where ${name} = #{v} order by big`,
  (name: string) => `select big from $<t>p where ${name} >= #{v} order by big`,
  (name: string) => `select big from $<t>p where ${name} not in (#{v}, #{w}) order by big`,
  (name: string) => `select big from $<t>p where ${name} between #{v} and #{w} order by big`,
  (name: string) => `select big from $<t>p where ${name} like #{v} order by big`,
  (name: string) => `insert into $<t>w (${name}) values (#{v})`,
];
const statements = FORMS.flatMap((form) => names.map(form));
// A text is hot by the number of its calls, so a new comment makes it cold.
const xml = `${statements.map((sql, at) => `<select id="s${at}" resultType="map">${sql} /* \${call} */</select>`).join('')}
  <select id="written" resultType="map">select ${names.join()} from $<t>w</select>
  <delete id="clear">delete from $<t>w where 1 = 1</delete>
  <update id="run">\${sql}</update>
  <select id="find" resultType="int">select ifnull(count(*), 0) from $<t>p 
    where big in (#{v}, #{v}) and name like #{text} and tiny between #{v} and #{v} and fixed = #{text} limit #{v}</select>
  <select id="status" resultType="map">show session status where Variable_name in ('Com_stmt_prepare', 'Com_stmt_execute', 'Com_select')</select>`;

const NUMBERS = [0, -0, 1, 7, 127, 128, -1, 1.5, 2 ** 53 - 1, 2n ** 53n + 1n, 2n ** 63n - 1n, 2n ** 64n - 1n, true];
const TEXTS = ['', 'a', 'A', 'a ', 'é', '😀', '7', '%', "'\\", 'too long', '9007199254740993'];
const TIMES = [
  '2024-01-01 00:00:00',
  '2024-01-01 00:00:00.5',
  '2024-02-30 00:00:00',
  '1900-01-01 00:00:00',
  '2024-01-01',
];
const valuesFor = (name: string): unknown[] =>
  /int/.test(COLUMNS[name])
    ? NUMBERS
    : /char/.test(COLUMNS[name])
      ? TEXTS
      : [...TIMES, new Date('2024-01-01T00:00:00.5Z')];

onEachDatabase(
  'the protocol',
  ({ open }) => {
    async function start() {
      const opened = await open({ script, xml, poolSize: 1, localCacheScope: 'STATEMENT' });
      const counts = async () =>
        (await opened.session.selectList<{ Value: string }>('m.status')).map(({ Value }) => Number(Value));
      /** How many statements were executed as prepared ones, how many were prepared, and how many selects ran. */
      const counting = async (work: () => Promise<unknown>) => {
        const before = await counts();
        await work();
        const [selects, executed, prepared] = (await counts()).map((count, at) => count - before[at]!);
        return { executed, prepared, selects };
      };
      return { ...opened, counting };
    }

    test.each(['TRADITIONAL', ''])('changes neither rows nor failures, with the sql_mode %j', async (mode) => {
      const { session, counting } = await start();
      const outcome = async (at: number, parameter: object) => {
        const rows = await session
          .selectList(`m.s${at}`, parameter)
          .catch((error) => `${error.code} ${error.isUnfitValue}`);
        if (!statements[at]!.startsWith('insert')) return rows;
        return [rows, await session.selectList('m.written'), await session.delete('m.clear')];
      };
      await session.update('m.run', { sql: raw(`set sql_mode = '${mode}'`) });
      let call = 0;
      const { executed } = await counting(async () => {
        await session.update('m.run', { sql: raw('begin') });
        for (const at of statements.keys()) {
          const own = fc.constantFrom(null, ...valuesFor(names[at % names.length]!));
          const value = fc.oneof({ arbitrary: own, weight: 9 }, fc.constantFrom(...NUMBERS, ...TEXTS));
          for (const values of fc.sample(fc.record({ v: value, w: value }), {
            seed: at + mode.length,
            numRuns: Number(process.env.RUNS ?? 6),
          })) {
            const cold = await outcome(at, { ...values, call: ++call });
            expect(
              await outcome(at, { ...values, call: 0 }),
              `${statements[at]} ${Object.values(values).map(String).join()}`,
            ).toEqual(cold);
          }
        }
      });
      await session.update('m.run', { sql: raw('rollback') });
      expect(executed).toBeGreaterThan(100);
    });

    test('takes one round trip for a new text, and prepares a hot one once', async () => {
      const { session, counting } = await start();
      await session.selectList('m.s1', { v: 1, call: 0 });
      const find = () => session.selectOne('m.find', { v: 1, text: 'a' });
      expect(await counting(find)).toEqual({ executed: 0, prepared: 0, selects: 1 });
      const repeat = async () => [await find(), await find(), await find(), await find()];
      expect(await counting(repeat)).toEqual({ executed: 3, prepared: 1, selects: 4 });
    });

    test('follows a change of sql_mode', async () => {
      const { session } = await start();
      const insert = () =>
        session.selectList(`m.s${statements.indexOf(FORMS.at(-1)!('name'))}`, { v: 'abcdefg', call: 0 });
      for (let call = 0; call < 3; call++) await expect(insert()).rejects.toThrow(/too long/);
      await session.update('m.run', { sql: raw("set sql_mode = ''") });
      await insert();
      expect(await session.selectOne('m.written')).toMatchObject({ name: 'abcde' });
    });
  },
  ['mysql'],
);
