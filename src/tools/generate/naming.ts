import type { SchemaColumn, SchemaTable } from '../../dialect/schema.js';
import { Model } from '../../entity/service/model.js';
import { invalidConfig } from '../../support/errors/tybatis-error.js';
import { snakeCase } from '../../support/names.js';
import { GLOBAL_NAMES, memberName, NameScope, typeName } from '../identifiers.js';
import type { GenerateSettings } from './settings.js';

/** The classes of one table. Each also names its file. */
export interface ClassNames {
  /** What the others start with. */
  readonly stem: string;
  readonly entity: string;
  readonly mapper: string;
  readonly service: string;
  readonly controller: string;
  readonly module: string;
}

/** What generated files import or define, and the names that Windows refuses for a file. */
const TAKEN =
  `BaseMapper Controller CrudController Database DatabaseModule FactoryOptions FieldFill FieldStrategy IdType
  Mapper MetaObjectHandler Model Module Service ServiceImpl SqlSessionFactory TableField TableId TableLogic TableName
  TybatisModule TybatisWebModule Version Aux Con Nul Prn`.split(/\s+/);
const DEVICES = ['Com', 'Lpt'].flatMap((device) => Array.from({ length: 10 }, (_, digit) => device + digit));
/** At three bytes a letter, a file name still has room for its ending. */
const LONGEST_STEM = 70;

/** What one table or column asks to be called. */
interface NameClaim<Item> {
  readonly item: Item;
  /** By the user. */
  readonly chosen: string | undefined;
  /** The first that is free is taken. */
  readonly wishes: readonly [string, ...string[]];
  /** Lower ones are served first. */
  readonly rank: number;
}

/**
 * Names every table of the schema. One keeps its stem from an `earlier` run, or else a new table could take over a
 * class that the user's code already writes through.
 */
export function classNamesOf(
  tables: readonly SchemaTable[],
  wanted: ReadonlySet<SchemaTable>,
  earlier: ReadonlyMap<string, string>,
  settings: GenerateSettings,
): Map<SchemaTable, ClassNames> {
  const references = [...Object.values(settings.bases), ...settings.types.flatMap(({ reference }) => reference ?? [])];
  const taken = [...GLOBAL_NAMES, ...TAKEN, ...DEVICES, ...references.map(({ name }) => name)];
  const classes = new NameScope(taken, { ignoreCase: true });
  // Where a table's best stem was never used, no collision is behind its old one: the prefixes have changed.
  const used = new Set([...earlier.values()].map((stem) => stem.toLowerCase()));
  const claims = tables.map((item): NameClaim<SchemaTable> => {
    const chosen = settings.names.get(item.name);
    const wishes = [stemOf(item.name, settings.prefixes), stemOf(item.name, [])] as const;
    const old = earlier.get(item.name);
    const isKept =
      old !== undefined && wishes.some((wish) => old.startsWith(wish) && /^\d*$/.test(old.slice(wish.length)));
    if (isKept && used.has(wishes[0].toLowerCase())) return { item, chosen, wishes: [old], rank: 0 };
    return { item, chosen, wishes, rank: (wanted.has(item) ? 1 : 3) + Number(!isConventional(item.name, wishes[0])) };
  });
  const stems = serve(claims, new NameScope([], { ignoreCase: true, allowReserved: true }));
  // Entities come first, so that the table `user_service` keeps its name.
  const entities = stems.map(([, stem]) => classes.claim(stem, `${stem}Entity`));
  return new Map(
    stems.map(([table, stem], at) => {
      const claim = (suffix: string): string => classes.claim(stem + suffix, `${stem}Table${suffix}`);
      const [mapper, service] = [claim('Mapper'), claim('Service')];
      const [controller, module] = [claim('Controller'), claim('Module')];
      return [table, { stem, entity: entities[at]!, mapper, service, controller, module }];
    }),
  );
}

export function propertyNamesOf(table: SchemaTable, settings: GenerateSettings): Map<SchemaColumn, string> {
  const ancestors = extendsModel(settings) ? [Object.prototype, Model.prototype] : [Object.prototype];
  const inherited = ancestors.flatMap((prototype) => Object.getOwnPropertyNames(prototype));
  // Rows are mapped to properties in any case.
  const scope = new NameScope(inherited, { ignoreCase: true, allowReserved: true });
  const claims = table.columns.map((item): NameClaim<SchemaColumn> => {
    const name = memberName(item.name, 'column');
    const wish = scope.isFree(name) ? name : `${name}Value`;
    const chosen = settings.names.get(`${table.name}.${item.name}`);
    return { item, chosen, wishes: [wish], rank: Number(!isConventional(item.name, wish)) };
  });
  return new Map(serve(claims, scope));
}

export function extendsModel({ bases: { entity } }: GenerateSettings): boolean {
  return entity?.module === 'tybatis' && entity.name === 'Model';
}

/** `user_name` has a better right to `userName` than `user name` has. */
function isConventional(name: string, identifier: string): boolean {
  return snakeCase(identifier) === name;
}

function serve<Item extends { readonly name: string }>(
  claims: readonly NameClaim<Item>[],
  scope: NameScope,
): [Item, string][] {
  const rankOf = ({ chosen, rank }: NameClaim<Item>): number => (chosen === undefined ? rank : -1);
  return claims
    .toSorted((one, other) => rankOf(one) - rankOf(other))
    .map(({ item, chosen, wishes }) => {
      if (chosen !== undefined && !scope.isFree(chosen))
        throw invalidConfig(`--names: "${chosen}", the name for ${item.name}, is already in use.`);
      return [item, chosen === undefined ? scope.claim(...wishes) : scope.claim(chosen)];
    });
}

function stemOf(table: string, prefixes: readonly string[]): string {
  return typeName(withoutPrefix(table, prefixes).replaceAll('$', '_'), 'Table').slice(0, LONGEST_STEM);
}

function withoutPrefix(name: string, prefixes: readonly string[]): string {
  const fitting = prefixes.filter(
    (prefix) => name.length > prefix.length && name.toLowerCase().startsWith(prefix.toLowerCase()),
  );
  const rest = name.slice(Math.max(0, ...fitting.map(({ length }) => length)));
  return rest === rest.toUpperCase() ? rest.toLowerCase() : rest;
}
