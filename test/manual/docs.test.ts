import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { FACTORY_RULES } from '../../src/setup/config/check-options.js';
import { loadMappers } from '../../src/index.js';
import { project, runNode } from '../support/compile.js';

const pages = ['README.md', ...readdirSync('docs').map((name) => `docs/${name}`)];

function blocksOf(page: string, language: string) {
  const fence = new RegExp(`^\`\`\`${language}\\n([^]*?)^\`\`\``, 'gm');
  return [...readFileSync(page, 'utf8').matchAll(fence)].map(([, code]) => code!);
}

describe('the manual', () => {
  // The examples of a page are one program, read from the top.
  // The tutorial needs generated code, and has a test of its own.
  test.each(pages.filter((page) => blocksOf(page, 'ts').length > 0 && !page.endsWith('tutorial.md')))(
    'has TypeScript that compiles: %s',
    (page) => {
      const source = `${blocksOf(page, 'ts').join('\n')}\nexport {};`;
      // Nest decorates parameters, which only legacy decorators can.
      const options = { noEmit: true, skipLibCheck: true, experimentalDecorators: source.includes('@nestjs/') };
      expect(project({ 'page.ts': source }, options).compile()).toEqual({
        status: 0,
        output: '',
      });
    },
  );

  // A block is a whole mapper, or elements of one that the page's other blocks belong to as well.
  test.each(pages.filter((page) => blocksOf(page, 'xml').length > 0))('has XML that loads: %s', async (page) => {
    const mappers = blocksOf(page, 'xml')
      .filter((xml) => !xml.includes('<configuration'))
      .map((xml) => ({ name: page, xml: xml.includes('<mapper ') ? xml : `<mapper namespace="page">${xml}</mapper>` }));
    await expect(loadMappers({ mappers })).resolves.toHaveProperty('render');
  });

  test('has a README whose examples print what it says', () => {
    const source = blocksOf('README.md', 'ts').join('\n');
    const { folder, compile } = project(
      { 'main.ts': source, 'mappers/UserMapper.xml': blocksOf('README.md', 'xml')[0]! },
      { skipLibCheck: true },
    );
    const promised = [...source.matchAll(/console\.log.*\/\/ (.*)/g)].map(([, printed]) => `${printed}\n`);
    expect(compile().status).toBe(0);
    expect(runNode(['out/main.js'], { cwd: folder, env: { FORCE_COLOR: '0' } })).toEqual({
      status: 0,
      output: promised.join(''),
    });
  });

  test('lists every error code and every option', () => {
    const codes = readFileSync('src/support/errors/tybatis-error.ts', 'utf8').match(/(?<=\| ')[A-Z_]+/g)!;
    const missingFrom = (page, names) => names.filter((name) => !readFileSync(page, 'utf8').includes(`\`${name}\``));
    expect([missingFrom('docs/errors.md', codes), missingFrom('docs/settings.md', Object.keys(FACTORY_RULES))]).toEqual(
      [[], []],
    );
  });

  test.each(pages)('links only to files that exist: %s', (page) => {
    const targets = [...readFileSync(page, 'utf8').matchAll(/\]\((?!https?:|#)([^)#]+)/g)].map(([, target]) => target!);
    expect(targets.filter((target) => !existsSync(join(dirname(page), target)))).toEqual([]);
  });
});
