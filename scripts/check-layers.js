// Fails when a folder of src/ imports from one that is listed after it.
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';

const LAYERS =
  `support errors sql expression template catalog xml type-handler result driver migrate cache paging plugin
  session mapper entity wrapper crud service plugins web config`.split(/\s+/);

const root = process.argv[2] ?? 'src';

/** These use the whole library, through the files at the top too. */
const TOOLS = ['codegen', 'check', 'cli', 'nest'];

/** Files at the top wire the folders together, so they come after those. An entry point counts as its folder. */
function rankOf(file) {
  const [folder, ...rest] = relative(root, file).split(sep);
  const tool = TOOLS.indexOf(folder.replace(/\.[jt]s$/, ''));
  if (tool !== -1) return LAYERS.length + 1 + tool;
  return rest.length === 0 ? LAYERS.length : LAYERS.indexOf(folder);
}

const files = readdirSync(root, { recursive: true })
  .filter((name) => name.endsWith('.ts'))
  .map((name) => join(root, name));

const faults = files.flatMap((file) => {
  if (rankOf(file) === -1) return [`${file}: its folder is not listed in scripts/check-layers.js`];
  return [...readFileSync(file, 'utf8').matchAll(/(?:from|import)\s*\(?'(\.[^']+)'/g)]
    .filter(([, specifier]) => rankOf(join(dirname(file), specifier)) > rankOf(file))
    .map(([, specifier]) => `${file}: imports ${specifier}, which belongs to a later layer`);
});

console.log(faults.join('\n') || `layers: ${files.length} files import only from earlier layers`);
process.exitCode = faults.length === 0 ? 0 : 1;
