import type { Mapping } from '../../statement/catalog/result-maps.js';
import type { Row } from '../../sql/column.js';
import { looseName, simpleName } from '../../support/names.js';
import { assign, type Class, type Data } from '../../support/objects.js';
import { type AutoMapping, plainPropertyName } from './auto-mapping.js';
import type { MappingRun } from './environment.js';
import { selectedValue, selectParameter } from './nested-select.js';
import type { Site } from './site.js';
import type { ClassTarget } from './target.js';

type ValueSource = (row: Row, run: MappingRun) => unknown;

interface Argument {
  /** Stated by `name`, or else taken from the column. */
  readonly name: string;
  readonly isNamed: boolean;
  readonly read: ValueSource;
}

export interface Creator {
  /** Gives null when it has arguments and all of them are NULL. */
  readonly create: (row: Row, run: MappingRun) => Data | null;
  readonly hasArguments: boolean;
  /** The automatic mappings that the constructor did not take. */
  readonly remaining: readonly AutoMapping[];
}

/** Decides how the object for a row comes into being. `nested` reads an argument that has a result map. */
export function creatorFor(
  site: Site,
  automatic: readonly AutoMapping[],
  nested: (mapping: Mapping) => ValueSource,
): Creator {
  const { target, map } = site;
  const stated = map.mappings
    .filter(({ isArgument }) => isArgument)
    .map((mapping) => argumentFor(mapping, site, nested));
  if (stated.length > 0) {
    const create =
      target.kind === 'class'
        ? callingConstructor(target, stated)
        : withArguments(stated, (values) => byName(stated, values));
    return { create, hasArguments: true, remaining: automatic };
  }
  if (target.kind !== 'class') return { create: plainObjectMaker(), hasArguments: false, remaining: automatic };
  const type = target.type as Class<Data>;
  const indexes = constructorColumns(target, site);
  if (!indexes) return { create: () => new type(), hasArguments: false, remaining: automatic };
  const inferred = indexes.map((index, at) => {
    const name = target.shape.parameters?.[at] ?? '';
    return { name, isNamed: false, read: site.cell(index, site.typeOf(name)) };
  });
  return {
    create: callingConstructor(target, inferred),
    hasArguments: true,
    remaining: automatic.filter(({ index }) => !indexes.includes(index)),
  };
}

function argumentFor(mapping: Mapping, site: Site, nested: (mapping: Mapping) => ValueSource): Argument {
  const { property, column, resultMap, select } = mapping;
  const identity = {
    name: property ?? plainPropertyName(column ?? simpleName(resultMap!), site),
    isNamed: property !== undefined,
  };
  if (resultMap !== undefined) return { ...identity, read: nested(mapping) };
  if (select === undefined)
    return {
      ...identity,
      read: site.cell(site.requireIndex(column!, mapping), site.typeOf(property, mapping), mapping),
    };
  const readParameter = selectParameter(mapping, site) ?? site.cell(site.requireIndex(column!, mapping), {});
  const many = site.holdsMany(mapping);
  const read: ValueSource = (row, { selects }) => {
    const parameter = readParameter(row);
    if (parameter === null) return null;
    const list = selects.now(mapping, parameter);
    return list ? selectedValue(list, many, mapping) : null;
  };
  return { ...identity, read };
}

/** With no `<constructor>`, a class that wants arguments gets columns by name, or else all of them in order. */
function constructorColumns({ type, shape }: ClassTarget, { columns, prefix, map }: Site): number[] | undefined {
  if (type.length === 0 || map.mappings.length > 0) return undefined;
  const available = columns.startingWith(prefix);
  const named = shape.parameters?.map((name) =>
    available.find((index) => looseName(columns.all[index]!.label.slice(prefix.length)) === looseName(name)),
  );
  if (named?.every((index) => index !== undefined)) return named;
  // One parameter is more likely an optional object of initial values.
  return type.length > 1 && type.length === available.length ? available : undefined;
}

/** Named arguments go to the parameters of those names, or as one object to a constructor that takes only that. */
function callingConstructor({ type, shape }: ClassTarget, args: readonly Argument[]): Creator['create'] {
  const construct = type as new (...values: unknown[]) => Data;
  const named = args.every(({ isNamed }) => isNamed);
  const { parameters } = shape;
  if (named && parameters && args.every(({ name }) => parameters.includes(name))) {
    const order = parameters.map((parameter) => args.findIndex(({ name }) => name === parameter));
    return withArguments(args, (values) => new construct(...order.map((at) => values[at])));
  }
  const takesOneObject = named && args.length > 1 && type.length <= 1 && (parameters?.length ?? 1) === 1;
  return withArguments(args, (values) =>
    takesOneObject ? new construct(byName(args, values)) : new construct(...values),
  );
}

function withArguments(args: readonly Argument[], build: (values: unknown[]) => Data): Creator['create'] {
  return (row, run) => {
    const values = args.map(({ read }) => read(row, run));
    // This pass is thrown away, so the user's constructor is spared.
    if (run.selects.willMapAgain) return {};
    return values.every((value) => value === null) ? null : build(values);
  };
}

function byName(args: readonly Argument[], values: readonly unknown[]): Data {
  const object: Data = {};
  args.forEach(({ name }, at) => assign(object, name, values[at]));
  return object;
}

/** The objects are as plain as `{}`, but V8 learns their size from the constructor, and so need not grow each one. */
function plainObjectMaker(): () => Data {
  function Plain(): void {}
  Plain.prototype = Object.prototype;
  return () => new (Plain as unknown as Class<Data>)();
}
