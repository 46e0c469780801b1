import type { Mapping } from '../../../statement/catalog/result-maps.js';
import { type AutoMapping, autoMappings } from '../../../mapping/result/auto-mapping.js';
import { compositeColumns, isJoined, isSimple, type Site } from '../../../mapping/result/site.js';
import type { ResultColumn, ResultColumns } from './result-columns.js';

/** A result map at one place in a statement's results, and the columns that it reads there. */
export class MapUse {
  readonly site: Site;
  readonly columns: ResultColumns;
  readonly isGrouped: boolean;
  /** For a type that earns no better name. It goes after the name of the type around it. */
  readonly name: string;
  #automatic: readonly AutoMapping[] | undefined;

  constructor(site: Site, columns: ResultColumns, isGrouped: boolean, name: string) {
    this.site = site;
    this.columns = columns;
    this.isGrouped = isGrouped;
    this.name = name;
  }

  moveTo(site: Site, name: string, isGrouped: boolean = this.isGrouped): MapUse {
    return new MapUse(site, this.columns, isGrouped, name);
  }

  get mapsAutomatically(): boolean {
    return this.site.target.kind !== 'scalar' && this.site.mapsAutomatically(this.isGrouped);
  }

  get automatic(): readonly AutoMapping[] {
    return (this.#automatic ??= this.mapsAutomatically ? autoMappings(this.site) : []);
  }

  /** Undefined if the result lacks it. */
  column(name: string | undefined): ResultColumn | undefined {
    const index = this.site.indexOf(name);
    if (index !== undefined) return this.#columnAt(index);
    const { others } = this.columns;
    if (others === 'none' || !name) return undefined;
    const label = this.site.prefix + name;
    return {
      label,
      values: [undefined],
      isNullable: this.#isOwnId(name) ? false : undefined,
      isOptional: others === 'perhaps',
    };
  }

  /** No mapping vouches for it. */
  automaticColumn(index: number): ResultColumn {
    const column = this.#columnAt(index);
    return column.starred === 'perhaps' ? { ...column, isOptional: true } : column;
  }

  /** As it is in a row that gives an object. A table in an outer join then has its row, and so its NOT NULL values. */
  #columnAt(index: number): ResultColumn {
    const column = this.columns.all[index]!;
    const { label, source, isNullable } = column;
    if (isNullable === undefined)
      return this.#isOwnId(label.slice(this.site.prefix.length)) ? { ...column, isNullable: false } : column;
    if (!isNullable || !source || source.isNullable || this.site.environment.settings.returnInstanceForEmptyRow)
      return column;
    // The outermost object is also made for the sake of its children, which need no row of its own.
    if (!this.site.parent && this.site.map.mappings.some(isJoined)) return column;
    const isAlone = this.#ownColumns().every((one) => one.source?.table === source.table);
    return isAlone ? { ...column, isNullable: false } : column;
  }

  /** The columns that give a nested select its parameter. */
  selectColumns(mapping: Mapping): (ResultColumn | undefined)[] {
    return (compositeColumns(mapping)?.map(([, name]) => name) ?? [mapping.column]).map((name) => this.column(name));
  }

  /** Whether every row gives an object. One that is all NULL gives none. */
  get isAlwaysFound(): boolean {
    return this.#ownColumns().some(({ isNullable, isOptional }) => isNullable === false && !isOptional);
  }

  /** Whether a database has told that all its columns can be NULL. */
  get mayBeMissing(): boolean {
    const { map, environment } = this.site;
    const own = this.#ownColumns();
    const hasArguments = map.mappings.some(({ isArgument }) => isArgument);
    if (environment.settings.returnInstanceForEmptyRow && !hasArguments) return false;
    const isTold = own.length > 0 && own.every(({ isNullable }) => isNullable !== undefined);
    return isTold && this.columns.others === 'none' && !this.isAlwaysFound;
  }

  #ownColumns(): ResultColumn[] {
    const { site } = this;
    const mapped = site.map.mappings.filter((one) => !isJoined(one)).flatMap((mapping) => site.indexesOf(mapping));
    return [...mapped, ...this.automatic.map(({ index }) => index)].map((index) => this.columns.all[index]!);
  }

  /** With no database, the only `<id>` of a map is taken for a primary key. */
  #isOwnId(name: string): boolean {
    const [id, second] = this.site.map.mappings.filter((mapping) => mapping.isId && isSimple(mapping));
    return !second && id?.column?.toUpperCase() === name.toUpperCase();
  }
}
