import { getOrCreate } from '../../../support/objects.js';
import type { NameScope } from '../../identifiers.js';
import { compareText } from '../../source-code.js';

const TYPE_IMPORTS = new Set(['Lazy', 'RawSql', 'Wrapper']);

const OWN_TYPES: ReadonlyMap<string, (name: string) => string> = new Map([
  ['List', (name: string) => `type ${name}<Item> = readonly Item[] | ReadonlySet<Item>;`],
  ['Dictionary', (name) => `type ${name}<Item> = Readonly<Record<string, Item>> | ReadonlyMap<unknown, Item>;`],
  ['LoneValue', (name) => `type ${name} = string | number | bigint | boolean | Date | Uint8Array;`],
  // Unlike `string` or `number`, an enum is known to differ from each case, which lets the union narrow.
  ['OtherText', (name) => `/** Any text that no case names. */\ndeclare enum ${name} {\n  Other = '(other)',\n}`],
  [
    'OtherNumber',
    (name) => `/** Any number that no case names. */\ndeclare enum ${name} {\n  Other = -0.123456789,\n}`,
  ],
]);

/** What the output imports, or declares for its own use. Only what is asked for is written, under names that are free. */
export class Imports {
  readonly #scope: NameScope;
  readonly #names = new Map<string, string>();

  constructor(scope: NameScope) {
    this.#scope = scope;
  }

  use(name: string): string {
    return getOrCreate(this.#names, name, () => this.#scope.claim(name, `${name}_`));
  }

  /** Blocks of code. An import of nothing still brings the types of Node. */
  print(): string[] {
    const used = [...this.#names].toSorted(([a], [b]) => compareText(a.toLowerCase(), b.toLowerCase()));
    const specifiers = used
      .filter(([name]) => !OWN_TYPES.has(name))
      .map(([name, local]) => `${TYPE_IMPORTS.has(name) ? 'type ' : ''}${name}${local === name ? '' : ` as ${local}`}`);
    return [
      specifiers.length > 0 ? `import { ${specifiers.join(', ')} } from 'tybatis';` : "import type {} from 'tybatis';",
      ...used.flatMap(([name, local]) => OWN_TYPES.get(name)?.(local) ?? []),
    ];
  }
}
