import type { FactKind, SchemaFact } from '../../dialect/schema.js';
import type { SqlSyntax } from '../../sql/syntax.js';
import { normalizedName } from '../../sql/names.js';
import { type TableName, type TableUse, tableUseIn } from '../../sql/table-use.js';
import { getOrCreate } from '../../support/objects.js';
import { callsStoredFunction, type Definitions, isRepeatable, unlistedFunctions } from './functions.js';
import { ANY_WRITE, cascadeTag, EVERYTHING, type Tag, tableTag } from './tags.js';

/** Works out which tags a statement reads and writes, through views, foreign keys, partitions and triggers. */
export class Schema implements Definitions {
  readonly #syntax: SqlSyntax;
  readonly #facts = new Map<string, string[]>();
  /** For each table, those that a write to it is carried on to. */
  readonly #dependents = new Map<string, string[]>();
  /** Names that the server also takes a longer one for. */
  readonly #longest: string[] = [];
  readonly #parsed = new Map<string, readonly (TableUse | undefined)[]>();
  readonly #repeatable = new WeakMap<TableUse, { is: boolean }>();
  readonly #readTags = new WeakMap<TableUse, { tags: readonly Tag[] | undefined }>();
  readonly #writeTags = new WeakMap<TableUse, readonly Tag[]>();

  constructor(facts: readonly SchemaFact[], syntax: SqlSyntax) {
    this.#syntax = syntax;
    for (const { kind, name, detail } of facts) {
      const isSql = kind === 'view' || kind === 'trigger' || kind === 'function';
      if (kind === 'longest') this.#longest.push(normalizedName(name));
      getOrCreate(this.#facts, `${kind} ${normalizedName(name)}`, (): string[] => []).push(
        isSql ? detail : normalizedName(detail),
      );
      if (kind === 'cascade' || kind === 'follows')
        getOrCreate(this.#dependents, normalizedName(detail), (): string[] => []).push(normalizedName(name));
    }
  }

  has(kind: FactKind, name: string): boolean {
    return this.#about(kind, name).length > 0;
  }

  /** Undefined for a body that we cannot see. */
  bodies(kind: 'view' | 'trigger' | 'function', written: string): readonly (TableUse | undefined)[] {
    const parse = (sql: string): TableUse | undefined => (sql === '' ? undefined : tableUseIn(sql, this.#syntax));
    return this.#meantBy(written)
      .filter((name) => this.has(kind, name))
      .flatMap((name) => getOrCreate(this.#parsed, `${kind} ${name}`, () => this.#about(kind, name).map(parse)));
  }

  hasTablesOf(use: TableUse): boolean {
    return this.#unknownIn(use).length === 0;
  }

  /** The tables and functions of a statement that a newer reading of the catalog may have. */
  missingFor(use: TableUse): TableName[] {
    const functions = unlistedFunctions(this, use).map((name) => ({ name: `${name}()`, schema: undefined }));
    return [...this.#unknownIn(use), ...functions];
  }

  /** Whether a query's rows may be kept at all, even by its own session. */
  isRepeatable(use: TableUse): boolean {
    return getOrCreate(this.#repeatable, use, () => ({ is: isRepeatable(this, use) })).is;
  }

  /** Undefined for a query whose rows other connections may not share, as from a temporary table. */
  tagsRead(use: TableUse): readonly Tag[] | undefined {
    return getOrCreate(this.#readTags, use, () => {
      if (!this.hasTablesOf(use) || !this.isRepeatable(use)) return { tags: undefined };
      const tags = new Set([EVERYTHING]);
      this.#addReads(use, tags, use.declared.reads !== undefined);
      for (const name of (use.declared.reads ?? []).flatMap((table) => this.#meantBy(table.name)))
        this.#addRead(name, tags);
      return { tags: [...tags] };
    }).tags;
  }

  tagsWritten(use: TableUse): readonly Tag[] {
    return getOrCreate(this.#writeTags, use, () => {
      const tags = new Set([ANY_WRITE]);
      const seen = new Set<string>();
      // A table in a schema that we cannot see may be a view, or have triggers.
      const isHidden = this.#unknownIn({ ...use, reads: [] }).some(({ schema }) => schema !== undefined);
      const isComplete = this.#addWrites(use, tags, seen) && use.writes.length > 0 && !isHidden;
      for (const { name } of use.declared.writes ?? []) this.#addWrite(name, false, tags, seen);
      return (isComplete || use.declared.writes) && !use.isAmbiguous ? [...tags] : [...tags, EVERYTHING];
    });
  }

  /** The tables of a statement, or of its views, that the database did not list: new, temporary or in another schema. */
  #unknownIn(use: TableUse, seen = new Set<string>()): TableName[] {
    return [...use.reads, ...use.writes].flatMap((table) => {
      const schemas = this.#about('table', table.name);
      const isKnown =
        table.schema === undefined
          ? schemas.length > 0 || use.commonTables.has(table.name)
          : schemas.includes(table.schema);
      if (!isKnown) return [table];
      if (seen.has(table.name)) return [];
      seen.add(table.name);
      return this.bodies('view', table.name).flatMap((body) => (body ? this.#unknownIn(body, seen) : []));
    });
  }

  #addReads(use: TableUse, tags: Set<Tag>, isDeclared: boolean): void {
    const readsMore = (name: string): boolean => this.has('function', name) || this.has('stable', name);
    if (!isDeclared && [...use.calls].some(readsMore)) tags.add(ANY_WRITE);
    for (const { name } of use.reads) this.#addRead(name, tags, isDeclared);
  }

  #addRead(table: string, tags: Set<Tag>, isDeclared = true): void {
    if (tags.has(tableTag(table))) return;
    tags.add(tableTag(table));
    if (!isDeclared && this.has('opaque', table)) tags.add(ANY_WRITE);
    for (const body of this.bodies('view', table)) if (body) this.#addReads(body, tags, isDeclared);
    for (const relative of this.#about('follows', table)) this.#addRead(relative, tags, isDeclared);
    this.#addCascades(table, tags);
  }

  #addCascades(table: string, tags: Set<Tag>): void {
    for (const parent of [...this.#about('cascade', table), ...this.#about('follows', table)]) {
      if (tags.has(cascadeTag(parent))) continue;
      tags.add(cascadeTag(parent));
      this.#addCascades(parent, tags);
    }
  }

  /** Gives false if something that we cannot read may write more. */
  #addWrites(use: TableUse, tags: Set<Tag>, seen: Set<string>): boolean {
    const followed = use.writes.map(({ name }) => this.#addWrite(name, use.onlyInserts, tags, seen));
    return followed.every(Boolean) && !use.runsOtherSql && !use.isAmbiguous && !callsStoredFunction(this, use);
  }

  #addWrite(table: string, onlyInserts: boolean, tags: Set<Tag>, seen: Set<string>): boolean {
    const visit = `${onlyInserts} ${table}`;
    if (seen.has(visit)) return true;
    seen.add(visit);
    tags.add(tableTag(table));
    if (!onlyInserts) tags.add(cascadeTag(table));
    // Readers know their own foreign keys, but what a cascade reaches may have triggers too.
    const reached = (this.#dependents.get(table) ?? []).filter(
      (other) => !onlyInserts || this.#about('follows', other).includes(table),
    );
    const followed = [
      ...this.#meantBy(table).map((name) => this.#addWrite(name, onlyInserts, tags, seen)),
      ...this.bodies('view', table).map((body) =>
        body?.reads.map(({ name }) => this.#addWrite(name, onlyInserts, tags, seen)).every(Boolean),
      ),
      ...this.bodies('trigger', table).map((body) => body && this.#addWrites(body, tags, seen)),
      ...reached.map((other) => this.#addWrite(other, onlyInserts, tags, seen)),
    ];
    return followed.every(Boolean);
  }

  /** The name itself, and any that the server may cut it to. */
  #meantBy(written: string): string[] {
    const isCutTo = (name: string): boolean => name === normalizedName(written.slice(0, name.length));
    return [written, ...this.#longest.filter((name) => name !== written && isCutTo(name))];
  }

  #about(kind: FactKind, name: string): readonly string[] {
    return this.#facts.get(`${kind} ${name}`) ?? [];
  }
}
