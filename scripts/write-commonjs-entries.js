// Gives each entry point a CommonJS front. Node can require an ES module, but TypeScript's `node16` mode does not know
// that. The fronts hold no code, so `require` and `import` still share one copy of everything.
import { readFileSync, writeFileSync } from 'node:fs';
import { basename } from 'node:path';

export function writeCommonJsEntries() {
  const { exports } = JSON.parse(readFileSync('package.json', 'utf8'));
  for (const { require: front, default: real } of Object.values(exports).filter((entry) => entry.require)) {
    const specifier = `'./${basename(real)}'`;
    // Under tsx, a .cts file's plain `require` cannot load an ES module that has imports.
    writeFileSync(front.default, `module.exports = module.require(${specifier});\n`);
    writeFileSync(front.types, `// @ts-ignore -- Node 20.19 and later can require it.\nexport * from ${specifier};\n`);
  }
}
