// Compares the built package's exports with public-api.txt. With --write, it updates that file.
import { readFileSync, writeFileSync } from 'node:fs';
import { basename } from 'node:path';
import { Command } from 'commander';
import ts from 'typescript-5';

const ENTRIES = Object.values(JSON.parse(readFileSync('package.json', 'utf8')).exports).flatMap(
  ({ types }) => types ?? [],
);
const LIST = 'public-api.txt';

const program = ts.createProgram(ENTRIES, { module: ts.ModuleKind.NodeNext, strict: true, types: ['node'] });
const checker = program.getTypeChecker();
const printer = ts.createPrinter({ removeComments: true });

const isOurs = (declaration) => !declaration.getSourceFile().fileName.includes('node_modules');

/** A declaration on one line, without the members of a class or an interface. */
function headline(declaration) {
  const text = printer.printNode(ts.EmitHint.Unspecified, declaration, declaration.getSourceFile());
  const flat = text.replace(/\s+/g, ' ').replace(/^(?:export |declare )+/, '');
  return declaration.members ? `${flat.slice(0, flat.indexOf(' {'))}` : flat.replace(/;$/, '');
}

function membersOf(type) {
  const signatures = [...type.getCallSignatures(), ...type.getConstructSignatures()].map((one) => one.declaration);
  const properties = checker.getPropertiesOfType(type).flatMap((property) => property.declarations ?? []);
  return [...signatures, ...properties].filter(
    (member) => member && isOurs(member) && !ts.isFunctionDeclaration(member) && member.name?.getText() !== '#private',
  );
}

const resolved = (symbol) => (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol);

/** Types that are not exported, but that programs meet in what is. Their members are promised too. */
const mentioned = new Set();

function noteMentions(node) {
  const name = ts.isTypeReferenceNode(node) ? node.typeName : ts.isImportTypeNode(node) ? node.qualifier : undefined;
  const symbol = name && resolved(checker.getSymbolAtLocation(name));
  const isNamedType = symbol?.flags & (ts.SymbolFlags.Interface | ts.SymbolFlags.TypeAlias | ts.SymbolFlags.Class);
  if (isNamedType && symbol.declarations.every(isOurs)) mentioned.add(symbol);
  ts.forEachChild(node, noteMentions);
}

function linesFor(exported) {
  const symbol = resolved(exported);
  const types = [
    symbol.flags & ts.SymbolFlags.Type && checker.getDeclaredTypeOfSymbol(symbol),
    symbol.flags & ts.SymbolFlags.Value && checker.getTypeOfSymbol(symbol),
  ].filter(Boolean);
  for (const declaration of [...symbol.declarations, ...types.flatMap(membersOf)]) noteMentions(declaration);
  const members = new Set(types.flatMap(membersOf).map((member) => `${exported.name} > ${headline(member)}`));
  return [...symbol.declarations.map((declaration) => `${exported.name}: ${headline(declaration)}`), ...members];
}

const named = new Set();

/** Names outside the core have their entry point in front. */
const exported = ENTRIES.flatMap((entry) => {
  const prefix = entry.endsWith('/index.d.ts') ? '' : `${basename(entry, '.d.ts')} `;
  const symbols = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(entry)));
  for (const symbol of symbols) named.add(resolved(symbol));
  return symbols
    .toSorted((a, b) => (a.name < b.name ? -1 : 1))
    .map((symbol) => linesFor(symbol).map((line) => prefix + line));
});

/** Scripts are written against the command line too. */
async function commandLines() {
  const { COMMANDS } = await import('../dist/tools/cli/program.js');
  return COMMANDS.flatMap(({ name, declare, settings = [] }) => {
    const command = new Command(name);
    declare(command);
    const parts = [
      command.usage(),
      ...command.options.map(({ flags }) => flags),
      ...settings.map((key) => `setting ${key}`),
    ];
    return parts.map((part) => `tybatis ${name} > ${part}`);
  });
}

const unnamed = [];
// The set grows while it is read.
for (const symbol of mentioned)
  if (!named.has(symbol)) unnamed.push(linesFor(symbol).map((line) => `(unexported) ${line}`));

const lines = [
  ...exported.flat(),
  ...unnamed.toSorted((a, b) => (a[0] < b[0] ? -1 : 1)).flat(),
  ...(await commandLines()),
];

if (process.argv.includes('--write')) writeFileSync(LIST, `${lines.join('\n')}\n`);
const listed = readFileSync(LIST, 'utf8').trimEnd().split(/\r?\n/);
const faults = [
  ...listed.filter((line) => !lines.includes(line)).map((line) => `removed or changed: ${line}`),
  ...lines.filter((line) => !listed.includes(line)).map((line) => `not listed: ${line}`),
  ...lines.filter((line) => /[:<|] ?any\b/.test(line)).map((line) => `uses any: ${line}`),
];
if (faults.length > 0) faults.push('If existing programs keep working, run: npm run check:api -- --write');
console.log(faults.join('\n') || `public API: ${exported.length} names, as listed in ${LIST}`);
process.exitCode = faults.length === 0 ? 0 : 1;
