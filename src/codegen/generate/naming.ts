import { TybatisError } from '../../errors/tybatis-error.js';
import { Model } from '../../service/model.js';
import { snakeCase } from '../../support/names.js';
import type { SchemaColumn, SchemaTable } from '../database/schema.js';
import { GLOBAL_NAMES, memberName, NameScope, typeName } from '../identifiers.js';
import type { GenerateSettings } from './settings.js';

/** The classes of one table. Each also names its file. */
export interface ClassNames {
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

/** For every table of the schema, so that a name does not depend on which ones are chosen. */
export function classNamesOf(tables: readonly SchemaTable[], settings: GenerateSettings): Map<SchemaTable, ClassNames> {
  const references = [...Object.values(settings.bases), ...settings.types.flatMap(({ reference }) => reference ?? [])];
  const taken = [...GLOBAL_NAMES, ...TAKEN, ...DEVICES, ...references.map(({ name }) => name)];
  const classes = new NameScope(taken, { ignoreCase: true });
  const stems = new NameScope([], { ignoreCase: true, allowReserved: true });
  const named = claimAll(
    tables,
    stems,
    ({ name }) => settings.names.get(name),
    ({ name }) => typeName(withoutPrefix(name, settings.prefixes).replaceAll('$', '_'), 'Table').slice(0, LONGEST_STEM),
  );
  // Entities come first, so that the table `user_service` keeps its name.
  const entities = named.map(([, stem]) => classes.claim(stem, `${stem}Entity`));
  return new Map(
    named.map(([table, stem], at) => {
      const claim = (suffix: string): string => classes.claim(stem + suffix, `${stem}Table${suffix}`);
      const [mapper, service] = [claim('Mapper'), claim('Service')];
      return [
        table,
        { entity: entities[at]!, mapper, service, controller: claim('Controller'), module: claim('Module') },
      ];
    }),
  );
}

export function propertyNamesOf(table: SchemaTable, settings: GenerateSettings): Map<SchemaColumn, string> {
  const ancestors = extendsModel(settings) ? [Object.prototype, Model.prototype] : [Object.prototype];
  const inherited = ancestors.flatMap((prototype) => Object.getOwnPropertyNames(prototype));
  // Rows are mapped to properties in any case.
  const scope = new NameScope(inherited, { ignoreCase: true, allowReserved: true });
  const isInherited = (name: string): boolean => inherited.some((one) => one.toLowerCase() === name.toLowerCase());
  return new Map(
    claimAll(
      table.columns,
      scope,
      ({ name }) => settings.names.get(`${table.name}.${name}`),
      ({ name }) => {
        const property = memberName(name, 'column');
        return isInherited(property) ? `${property}Value` : property;
      },
    ),
  );
}

export function extendsModel({ bases: { entity } }: GenerateSettings): boolean {
  return entity?.module === 'tybatis' && entity.name === 'Model';
}

/** The user's names are served first, and then the conventional: `user_name` gets `userName` before `user name` does. */
function claimAll<Item extends { readonly name: string }>(
  items: readonly Item[],
  scope: NameScope,
  chosen: (item: Item) => string | undefined,
  derived: (item: Item) => string,
): [Item, string][] {
  const rank = (item: Item): number => (chosen(item) ? 0 : snakeCase(derived(item)) === item.name ? 1 : 2);
  return items
    .map((item) => [item, rank(item)] as const)
    .toSorted(([, one], [, other]) => one - other)
    .map(([item]) => {
      const name = chosen(item);
      if (name !== undefined && !scope.isFree(name))
        throw new TybatisError('INVALID_CONFIG', `--names: "${name}", the name for ${item.name}, is already in use.`);
      return [item, scope.claim(name ?? derived(item))];
    });
}

function withoutPrefix(name: string, prefixes: readonly string[]): string {
  const fitting = prefixes.filter(
    (prefix) => name.length > prefix.length && name.toLowerCase().startsWith(prefix.toLowerCase()),
  );
  const rest = name.slice(Math.max(0, ...fitting.map(({ length }) => length)));
  return rest === rest.toUpperCase() ? rest.toLowerCase() : rest;
}
