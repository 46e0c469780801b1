import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { tybatis } from '../../support/cli.js';
import { project } from '../../support/compile.js';

export const STRICTEST = {
  noUnusedLocals: true,
  verbatimModuleSyntax: true,
  exactOptionalPropertyTypes: true,
  noUncheckedIndexedAccess: true,
  isolatedModules: true,
  erasableSyntaxOnly: true,
  declaration: true,
  skipLibCheck: true,
};

export const mapper = (body: string, namespace = 'app.M') => `<mapper namespace="${namespace}">\n${body}\n</mapper>`;

/** Runs `tybatis types` on the XML among the files, in a strict project. A string is the body of one mapper. */
export async function generated(files: string | Record<string, string>, args: string[] = [], options: object = {}) {
  const made = project(typeof files === 'string' ? { 'M.xml': mapper(files) } : files, { ...STRICTEST, ...options });
  const result = await tybatis(made.folder, ['types', '.', '--out', 'out.ts', ...args]);
  const code = () => readFileSync(join(made.folder, 'out.ts'), 'utf8');
  return {
    ...made,
    ...result,
    code,
    /** One declaration on one line, without the `| undefined` that every optional parameter has. */
    type: (name: string) => {
      expect(result.stderr).not.toMatch(/^error /m);
      const pattern = new RegExp(`^export (?:interface ${name} (\\{$[^]*?^\\})|type ${name} =([^]*?);\\n\\n)`, 'm');
      const [, members, aliased] = pattern.exec(`${code()}\n`) ?? [];
      return (members ?? aliased)
        ?.replace(/\s+/g, ' ')
        .replaceAll('; }', ' }')
        .replaceAll(' | undefined', '')
        .replace(/^ (\| )?/, '');
    },
    field: (name: string) => new RegExp(`^  ${name} = (.*);$`, 'm').exec(code())?.[1],
    /** Compiles a program beside the output. */
    use: (program: string, compiler?: string) => {
      writeFileSync(join(made.folder, 'use.ts'), program);
      return made.compile(compiler);
    },
  };
}

export const COMPILES = { status: 0, output: '' };

/** A value as a literal, which the compiler checks for missing, surplus and mistyped properties. */
export async function literalOf(value: unknown, around: unknown[] = []): Promise<string> {
  if (around.includes(value)) return '(0 as never)';
  if (typeof value === 'bigint') return `${value}n`;
  if (typeof value !== 'object' || value === null) return JSON.stringify(value);
  if (value instanceof Date) return 'new Date()';
  if (Buffer.isBuffer(value)) return 'Buffer.alloc(0)';
  const inner = (one: unknown) => literalOf(one, [...around, value]);
  if ('then' in value)
    return `Object.assign(Promise.resolve(${await inner(await (value as Promise<unknown>))}), { toJSON: () => undefined })`;
  if (Array.isArray(value)) return `[${(await Promise.all(value.map(inner))).join(', ')}]`;
  const entries = Object.entries(value).map(async ([name, one]) => `${JSON.stringify(name)}: ${await inner(one)}`);
  return `{ ${(await Promise.all(entries)).join(', ')} }`;
}
