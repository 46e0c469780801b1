// Holds src/ to its architecture: see "Folders" in docs/architecture.md.
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';

const LAYERS = 'support sql dialect statement mapping runtime api entity plugins setup integration tools'.split(' ');
const PLUGIN_ENTRY = 'plugin.ts';
const DIALECT_ENTRY = 'dialect.ts';
/** These drivers prove that `tybatis/dialect` is enough to write one. */
const PUBLIC_DRIVERS = [join('dialect', 'postgres', 'pglite'), join('dialect', 'sqlite', 'node-sqlite')];
const DATABASE_NAME = /mysql|mariadb|postgres|sqlite|pglite|\bpg\b/i;
const EXAMPLE_COMMAND = /^\s*['`]tybatis \w+ /;
const IMPORT = /^(?:import|export)( type)?\b[^;]*?from '([^']+)'|\bimport\('([^']+)'\)/gm;
const COMMENT = /^\s*(?:\/\/.*|\/\*[^]*?\*\/)|\s\/\/ .*/gm;

const root = process.argv[2] ?? 'src';

const files = new Map(
  readdirSync(root, { recursive: true })
    .filter((name) => name.endsWith('.ts'))
    .map((name) => [name, readFileSync(join(root, name), 'utf8').replace(COMMENT, (text) => text.replace(/.+/g, ''))]),
);

const importsOf = new Map(
  [...files].map(([file, code]) => [
    file,
    [...code.matchAll(IMPORT)]
      .map(([, typeOnly, fixed, lazy]) => ({ specifier: fixed ?? lazy, carriesValues: !typeOnly && !lazy }))
      .filter(({ specifier }) => specifier.startsWith('.'))
      .map(({ specifier, carriesValues }) => ({
        target: join(dirname(file), specifier).replace(/\.js$/, '.ts'),
        carriesValues,
      })),
  ]),
);

/** Undefined for an entry point. */
const folderOf = (file) => (file.includes(sep) ? file.split(sep)[0] : undefined);

function layerFaults(file) {
  const folder = folderOf(file);
  if (folder === undefined) return [];
  if (!LAYERS.includes(folder)) return [`its folder is not listed in ${relative('.', import.meta.filename)}`];
  return importsOf.get(file).flatMap(({ target }) => {
    const other = folderOf(target);
    if (PUBLIC_DRIVERS.includes(dirname(file))) {
      const isPublic = target === DIALECT_ENTRY || dirname(target) === dirname(file);
      return isPublic ? [] : [`imports ${target}, and not tybatis/dialect`];
    }
    if (folder === 'plugins')
      return other === folder || target === PLUGIN_ENTRY ? [] : [`imports ${target}, and not tybatis/plugin`];
    if (other === undefined) return target === PLUGIN_ENTRY && isAfter(folder, 'plugins') ? [] : [`imports ${target}`];
    return isAfter(other, folder) ? [`imports ${target}, which belongs to a later layer`] : [];
  });
}

function isAfter(one, other) {
  return LAYERS.indexOf(one) > LAYERS.indexOf(other);
}

/** The entry point `dialect.ts` exports the built-in dialects. */
function databaseFaults(file) {
  if (folderOf(file) === 'dialect' || file === DIALECT_ENTRY) return [];
  return files
    .get(file)
    .split('\n')
    .flatMap((line, at) =>
      DATABASE_NAME.test(line) && !EXAMPLE_COMMAND.test(line)
        ? [`line ${at + 1} names a database: ask the dialect`]
        : [],
    );
}

/** Such a circle makes what a module sees at start-up depend on which was loaded first. */
function circles() {
  const found = [];
  const done = new Set();
  const visit = (file, path) => {
    if (path.includes(file))
      found.push(`a circle of imports: ${[...path.slice(path.indexOf(file)), file].join(' > ')}`);
    if (path.includes(file) || done.has(file)) return;
    for (const { target, carriesValues } of importsOf.get(file) ?? [])
      if (carriesValues) visit(target, [...path, file]);
    done.add(file);
  };
  for (const file of files.keys()) visit(file, []);
  return found;
}

const faults = [
  ...[...files.keys()].flatMap((file) =>
    [...layerFaults(file), ...databaseFaults(file)].map((fault) => `${join(root, file)}: ${fault}`),
  ),
  ...circles(),
];

console.log(faults.join('\n') || `layers: ${files.size} files keep to the architecture`);
process.exitCode = faults.length === 0 ? 0 : 1;
