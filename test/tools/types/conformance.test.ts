import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { tybatis } from '../../support/cli.js';
import { project } from '../../support/compile.js';
import { COMPILES, STRICTEST } from './generated.js';

const SUITE = resolve('../shared/conformance/mybatis-tests');
/** A number for an ARRAY, and `input` for `#{input date}`. */
const INVALID = ['.SPMapper.getNamesWithArray', '.SPMapper.echoDate'];
const isAbsent = !existsSync(SUITE) && process.env['CI'] !== 'true';
if (isAbsent) console.warn(`Skipping the types of MyBatis's own mapper files: there is no ${SUITE}.`);

test.skipIf(isAbsent)(
  "MyBatis's own mapper files give types that compile and take their recorded parameters",
  async () => {
    const cases = readFileSync(join(SUITE, 'cases.jsonl'), 'utf8')
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
    const folders = readdirSync(SUITE, { withFileTypes: true }).filter((entry) => entry.isDirectory());
    const { folder, compile } = project({}, STRICTEST);
    const calls: string[] = [];
    for (const { name } of folders) {
      const { status, stderr } = await tybatis(folder, ['types', join(SUITE, name), '--out', `${name}.ts`]);
      expect({ name, status, stderr }).toEqual({ name, status: 0, stderr: '' });
      const code = readFileSync(join(folder, `${name}.ts`), 'utf8');
      expect(code).not.toMatch(/[:<|] ?any\b/);
      const classes = [...code.matchAll(/^decorate\((\w+), \[\w+\('(.*?)'\)/gm)];
      for (const { statement, params } of cases.filter((one) => one.folder === name)) {
        const [, type, namespace] = classes.findLast((match) => statement.startsWith(`${match[2]}.`))!;
        const field = `import('./${name}.js').${type}['${statement.slice(namespace!.length + 1)}']`;
        // The recordings fill most values with made-up text, whatever their jdbcType. Names and structure still count.
        const given = params === null ? '' : JSON.stringify(params).replace(/"[vc]\d+"/g, '(0 as never)');
        const isInvalid = INVALID.some((ending) => statement.endsWith(ending));
        calls.push(`${isInvalid ? '// @ts-expect-error\n' : ''}(null as unknown as ${field})(${given});`);
      }
    }
    writeFileSync(join(folder, 'calls.ts'), calls.join('\n'));
    expect(calls).toHaveLength(cases.length);
    expect(compile()).toEqual(COMPILES);
  },
);
