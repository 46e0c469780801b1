import { readFileSync } from 'node:fs';
import { describe, expect, it, vi } from 'vitest';
import { RULES } from '../../../src/tools/check/rules.js';
import { tybatis } from '../../support/cli.js';
import { tempFolder } from '../../support/folders.js';
import { check, foundIn, mapper, select } from './run-check.js';

const RISKY = 'select 1 where a = ${a}';
const run = (body: string, args: string[] = [], isTTY = false) =>
  tybatis(tempFolder({ 'm.xml': mapper(body) }), ['check', 'm.xml', ...args], { isTTY });

describe('the check command', () => {
  it('prints a place, a frame and a summary', async () => {
    expect(await run(`<sql id="cols">id</sql>\n${select('<include refid="clos"/>')}`)).toEqual({
      status: 1,
      stderr: '',
      stdout: `m.xml:3:49: error: There is no <sql> fragment "m.clos". Did you mean "cols"? [unknown-reference]
  2 | <sql id="cols">id</sql>
  3 | <select id="s" resultType="map"><include refid="clos"/></select>
    |                                                 ^^^^
  in m.s

1 error and 0 warnings in 1 statement of 1 file, checked without a database.
`,
    });
  });

  it('keeps the mark under its word past tabs, wide characters, entities and CRLF', async () => {
    const xml = mapper(select('\n\tselect 名前, e\u0301 /* 😀\u001b */ &lt; ${a}\n')).replaceAll('\n', '\r\n');
    const { stdout } = await tybatis(tempFolder({ 'm.xml': `\ufeff${xml}` }), ['check', '.']);
    expect(stdout).toContain(`  3 |     select 名前, e\u0301 /* 😀\ufffd */ &lt; \${a}\n    | ${' '.repeat(34)}^^^^\n`);
  });

  it('shows only the part of a long line that matters', async () => {
    const { stdout } = await run(select(`select ${'a, '.repeat(2000)} 1 where a = \${a} ${'or b '.repeat(2000)}`));
    const [, line = '', mark = ''] = stdout.split('\n');
    expect(line.length).toBeLessThan(140);
    expect(line.slice(mark.indexOf('^'), mark.length)).toBe('${a}');
  });

  it('fails for warnings only with --strict, and exits with 2 for wrong usage', async () => {
    const statusOf = async (...args: string[]) => (await run(select(RISKY), args)).status;
    expect(await statusOf()).toBe(0);
    expect(await statusOf('--strict')).toBe(1);
    expect(await statusOf('--strict', '--ignore', 'empty-in,unsafe-substitution')).toBe(0);
    expect(await run(select(RISKY), ['--ignore', 'empty-inn'])).toMatchObject({
      status: 2,
      stderr: 'error --ignore: There is no rule "empty-inn". Did you mean "empty-in"?\n',
    });
    expect(await statusOf('--ignore', 'malformed-xml')).toBe(2);
    expect((await tybatis(tempFolder(), ['check'])).status).toBe(2);
  });

  it('takes its flags from the config file', async () => {
    const config = (section: object) => ({
      'm.xml': mapper(select(RISKY)),
      'tybatis.config.json': JSON.stringify({
        mappers: 'm.xml',
        url: 'sqlite:none.db',
        check: { offline: true, ...section },
      }),
    });
    expect((await check(config({ strict: true }), [])).status).toBe(1);
    expect(await foundIn(config({ ignore: ['unsafe-substitution'] }), [])).toEqual([]);
  });

  it('fails with a plain message if the database cannot be opened', async () => {
    const { status, stdout, stderr } = await run(select('select 1'), ['--url', 'sqlite:none.db']);
    expect({ status, stdout, stderr }).toEqual({
      status: 1,
      stdout: '',
      stderr: 'error There is no SQLite database at none.db.\n',
    });
  });

  it('shows colour and progress only on a terminal', async () => {
    vi.stubEnv('NO_COLOR', '');
    vi.stubEnv('TERM', 'xterm');
    const [plain, shown] = [await run(select(RISKY)), await run(select(RISKY), [], true)];
    vi.unstubAllEnvs();
    expect(plain.stdout + plain.stderr).not.toContain('\u001b');
    expect(shown.stdout).toContain('\u001b[33mwarning');
    expect(shown.stderr).toContain('Reading 0/1');
  });

  it('has each rule in its manual', () => {
    const manual = readFileSync('docs/check.md', 'utf8');
    expect([...manual.matchAll(/^\| `([a-z-]+)` +\| (?:error|warning)/gm)].map(([, rule]) => rule)).toEqual(
      Object.keys(RULES),
    );
  });
});

describe('a tybatis-ignore comment', () => {
  const lines = (...parts: string[]) => foundIn(select(`select 1 where 1 = 1\n${parts.join('\n')}\n`));
  const ignore = '<!-- tybatis-ignore unsafe-substitution: a constant of ours -->';

  it('silences the next line, or the line that it ends, and no more', async () => {
    expect(await lines(ignore, 'and a = ${a}', 'and b = ${b}')).toEqual(['unsafe-substitution@${b}']);
    expect(await lines(`and a = \${a} ${ignore}`, 'and b = ${b}')).toEqual(['unsafe-substitution@${b}']);
  });

  it('silences what follows if it ends the line of an opening tag', async () => {
    expect(await lines(`<if test="a > 0"> ${ignore}`, 'and a = ${a}</if>', 'and b = ${b}')).toEqual([
      'unsafe-substitution@${b}',
    ]);
  });

  it('silences the whole of the next element', async () => {
    const nested = '<if test="a">\n<if test="b">and a = ${a}</if>\nand b = ${b}</if> and c = ${c}';
    expect(await lines(ignore, nested)).toEqual(['unsafe-substitution@${c}']);
  });

  it('silences a shared fragment only for the statement that it stands before', async () => {
    const [one, two] = ['one', 'two'].map((id) => select('<include refid="f"/>', id));
    const { problems } = await check(`<sql id="f">${RISKY}</sql>\n${ignore}\n${one}\n${two}`);
    expect(problems.map(({ statements }) => statements)).toEqual([['m.two']]);
  });

  it('takes errors only by name, and a whole file with -file', async () => {
    const body = select(`${RISKY} <if test="a b">1</if>`);
    expect(await foundIn(`<!-- tybatis-ignore -->\n${body}`)).toEqual(['invalid-expression@b']);
    expect(await foundIn(`${body}\n<!-- tybatis-ignore-file invalid-expression, unsafe-substitution -->`)).toEqual([]);
  });

  it('is itself reported if it names no rule of ours, and is only text in CDATA', async () => {
    expect(await lines('<!-- tybatis-ignore unsafe -->', 'and a = ${a}')).toEqual([
      'invalid-ignore@<',
      'unsafe-substitution@${a}',
    ]);
    expect(await lines(`<![CDATA[ /* ${ignore} */ ]]> and a = \${a}`)).toEqual(['unsafe-substitution@${a}']);
  });
});
