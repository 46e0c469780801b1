import type { Mapping, ResultMap } from '../../../statement/catalog/result-maps.js';
import { TybatisError } from '../../../support/errors/tybatis-error.js';
import { plainPropertyName } from '../../../mapping/result/auto-mapping.js';
import { isJoined, isSimple, type Site } from '../../../mapping/result/site.js';
import type { ValueType } from '../../../sql/value-type.js';
import { simpleName } from '../../../support/names.js';
import { getOrCreate } from '../../../support/objects.js';
import { typeName } from '../../identifiers.js';
import {
  arrayOf,
  type Declaration,
  membersOf,
  orNull,
  PENDING,
  support,
  type TsType,
  union,
  UNKNOWN,
  withoutNull,
} from '../ts-type.js';
import type { ValueTypes } from '../value-types.js';
import { type Choice, chosenType } from './case-values.js';
import type { MapNames } from './map-names.js';
import type { MapUse } from './map-use.js';
import { type Assignment, propertiesOf } from './properties.js';
import type { ResultColumn } from './result-columns.js';

/** What the objects of one statement need to know of other statements and maps. */
export interface OtherResults {
  readonly values: ValueTypes;
  readonly names: MapNames;
  /** One result of the select that a mapping names. */
  selected(mapping: Mapping): TsType;
  /** The objects of a map, if all its columns are there. */
  assumed(map: ResultMap, isGrouped: boolean): TsType;
  /** Notes that a map has a type, and gives its comment. */
  visit(map: ResultMap): string | undefined;
}

/** The types of the objects that are made from one set of columns. It follows `Plan` step by step. */
export class ObjectTypes {
  readonly #around: OtherResults;
  readonly #known = new Map<string, TsType>();
  readonly #bySite = new Map<Site, TsType>();
  readonly #owners: Declaration[] = [];

  constructor(around: OtherResults) {
    this.#around = around;
  }

  typeAt(use: MapUse, choices: readonly Choice[] = []): TsType {
    const { site } = use;
    const { discriminator } = site.map;
    // A case may lead back to a map that has already had its say.
    if (!discriminator || choices.some((choice) => choice.discriminator === discriminator))
      return this.#object(use, choices, '');
    return this.#declared(use, choices, 'cases', () => {
      const byMap = new Map<ResultMap, { site: Site; values: string[] }>();
      for (const value of discriminator.cases.keys()) {
        const chosen = site.forCase(value);
        if (chosen) getOrCreate(byMap, chosen.map, () => ({ site: chosen, values: [] })).values.push(value);
      }
      const cases = [...byMap.values()];
      const types = cases.map(({ site: chosen, values }) =>
        this.typeAt(use.moveTo(chosen, typeName(`case ${values[0]}`)), [
          ...choices,
          { discriminator, values, isOther: false },
        ]),
      );
      const other = { discriminator, values: cases.flatMap(({ values }) => values), isOther: true };
      const column = use.column(discriminator.column);
      const isCovered = column && membersOf(chosenType(this.#read(column, {}), other)).length === 0;
      return union(
        ...types,
        ...(isCovered ? [] : [this.#object(use.moveTo(site, 'Other'), [...choices, other], 'Other')]),
      );
    });
  }

  #object(use: MapUse, choices: readonly Choice[], role: '' | 'Other'): TsType {
    const { site, columns } = use;
    if (site.target.kind === 'scalar') return this.#scalar(use);
    return this.#declared(use, choices, role, () => {
      // A map keeps each label in the case that the table has, which only a database can tell.
      const isKnown = ({ isUnnamed, starred }: ResultColumn): boolean =>
        !isUnnamed && !(starred && site.target.kind === 'map');
      const named = use.automatic.filter(({ index }) => isKnown(columns.all[index]!));
      const assignments = [
        ...site.map.mappings.flatMap((mapping) => this.#mapped(use, mapping, choices) ?? []),
        ...named.map(({ index, property, isLiteral }) => {
          const path = isLiteral ? [property] : property.split('.');
          return this.#copied(use, path, use.automaticColumn(index), site.typeOf(property), choices);
        }),
      ];
      const isBare = use.mapsAutomatically && site.map.mappings.length === 0;
      const isOpen = isBare && (columns.others !== 'none' || named.length < use.automatic.length);
      return { kind: 'object', properties: propertiesOf(assignments), isOpen };
    });
  }

  #declared(use: MapUse, choices: readonly Choice[], role: string, build: () => TsType): TsType {
    const { site, name, automatic } = use;
    const { map } = site;
    const chosen = choices.map(({ values, isOther }) => [values, isOther]);
    const key = JSON.stringify([map.id, site.prefix, role, automatic, chosen]);
    const known = this.#known.get(key);
    if (known) return known;
    const { names } = this.#around;
    const declaration: Declaration = {
      type: PENDING,
      family: names.classOf(site) ?? map.id,
      claims: role === 'Other' ? [] : names.claimsOf(site),
      owner: site.parent || choices.length > 0 ? this.#owners.at(-1) : undefined,
      placeName: name,
      doc: role === 'Other' ? 'A row that no case takes.' : this.#around.visit(map),
    };
    const type: TsType = { kind: 'declared', declaration };
    this.#known.set(key, type);
    this.#bySite.set(site, type);
    this.#owners.push(declaration);
    declaration.type = build();
    this.#owners.pop();
    return type;
  }

  #scalar(use: MapUse): TsType {
    const { map, target } = use.site;
    const [first] = map.mappings;
    const stated = { ...first, javaType: (target.kind === 'scalar' ? target.type : undefined) ?? first?.javaType };
    const columns = first?.column === undefined ? use.columns.firsts : [use.column(first.column)];
    return union(...columns.map((column) => this.#read(column, stated)));
  }

  #read(column: ResultColumn | undefined, stated: ValueType): TsType {
    const types = (column?.values ?? [undefined]).map((values) => this.#around.values.read(stated, values));
    return orNull(union(...types), column?.isNullable !== false);
  }

  #copied(
    use: MapUse,
    path: string[],
    column: ResultColumn,
    stated: ValueType,
    choices: readonly Choice[],
  ): Assignment {
    const isChosen = ({ discriminator }: Choice): boolean =>
      (use.site.prefix + discriminator.column).toUpperCase() === column.label.toUpperCase();
    const choice = stated.typeHandler === undefined ? choices.findLast(isChosen) : undefined;
    const type = this.#read(column, stated);
    return { path, type: choice ? chosenType(type, choice) : type, isOptional: column.isOptional === true };
  }

  #mapped(use: MapUse, mapping: Mapping, choices: readonly Choice[]): Assignment | undefined {
    const { site } = use;
    const { property, isArgument, column: name, resultMap } = mapping;
    // What a class does with an argument is its own affair, unless it has a property of that name.
    const argument = isArgument ? (property ?? plainPropertyName(name ?? simpleName(resultMap!), site)) : undefined;
    const { target } = site;
    if (argument !== undefined && target.kind === 'class' && ![...target.shape.settable.values()].includes(argument))
      return undefined;
    const path = argument === undefined ? property?.split('.') : [argument];
    if (!path) return undefined;
    if (isSimple(mapping)) {
      const column = use.column(name);
      return column && this.#copied(use, path, column, site.typeOf(property, mapping), choices);
    }
    if (mapping.select !== undefined) return this.#selected(use, mapping, path);
    const child = childOf(site, mapping);
    const many = site.holdsMany(mapping);
    if (!child || !isJoined(mapping)) {
      const item = child ? this.#around.assumed(child.map, false) : UNKNOWN;
      return { path, type: orNull(many ? arrayOf(item) : item), isOptional: false };
    }
    const inner = use.moveTo(child, typeName(path.join(' ')), !isArgument);
    const item = this.#joined(inner, mapping);
    // An object that one mapping has taken is not given to another with the same map and prefix.
    const isShared = site.map.mappings.some(
      (one) => one !== mapping && one.resultMap === resultMap && one.columnPrefix === mapping.columnPrefix,
    );
    const isCertain = inner.isAlwaysFound && !mapping.notNullColumns?.length && !isShared && !child.map.discriminator;
    const type = many ? arrayOf(withoutNull(item)) : orNull(item, !isCertain);
    return { path, type, isOptional: false };
  }

  #joined(use: MapUse, { columnPrefix }: Mapping): TsType {
    const { map, parent, target } = use.site;
    let ancestor = parent;
    while (ancestor && ancestor.map !== map) ancestor = ancestor.parent;
    const enclosing = ancestor && this.#bySite.get(ancestor);
    if (enclosing && columnPrefix === undefined) return enclosing;
    if (use.site.hasColumns || (target.kind === 'scalar' && !map.discriminator)) return this.typeAt(use);
    // Where the columns end, no object is made. A tree then keeps its type all the way down.
    return (use.columns.others === 'none' && enclosing) || this.#around.assumed(map, use.isGrouped);
  }

  #selected(use: MapUse, mapping: Mapping, path: string[]): Assignment | undefined {
    const columns = use.selectColumns(mapping);
    if (columns.includes(undefined)) return undefined;
    const item = this.#around.selected(mapping);
    const hasParameter = columns.some((column) => column!.isNullable === false);
    const type = use.site.holdsMany(mapping) ? orNull(arrayOf(item), !hasParameter) : orNull(item);
    const isLazy = !mapping.isArgument && (mapping.lazy ?? use.site.environment.settings.lazyLoadingEnabled);
    return { path, type: isLazy ? support('Lazy', type) : type, isOptional: columns.some((one) => one!.isOptional) };
  }
}

/** A map that is missing fails only the calls that reach it, and a mapper class may yet bring it. */
function childOf(site: Site, mapping: Mapping): Site | undefined {
  try {
    return mapping.resultMap === undefined ? undefined : site.child(mapping);
  } catch (error) {
    if (error instanceof TybatisError) return undefined;
    throw error;
  }
}
