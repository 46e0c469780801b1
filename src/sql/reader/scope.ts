import { getOrCreate } from '../../support/objects.js';
import { storedName, unquoted } from '../names.js';
import type { SqlSyntax } from '../syntax.js';
import type { ColumnUse, Derived, FunctionCall, Group, Name, Source, Table } from './model.js';

export type NamedSource = Table | Derived | Group;

/** The names that one level of a statement brings in. */
export class Scope {
  readonly parent: Scope | undefined;
  readonly sources: NamedSource[] = [];
  readonly calls: FunctionCall[] = [];
  #commonTables: Map<string, Name> | undefined;

  constructor(parent: Scope | undefined) {
    this.parent = parent;
  }

  define(commonTable: Name, syntax: SqlSyntax): void {
    getOrCreate((this.#commonTables ??= new Map()), identityOf(commonTable, syntax), () => commonTable);
  }

  commonTable(name: Name, syntax: SqlSyntax): Name | undefined {
    return this.#commonTables?.get(identityOf(name, syntax)) ?? this.parent?.commonTable(name, syntax);
  }

  /** What `alias`, `table` or `schema.table` stands for in front of a column. */
  source(qualifiers: readonly Name[]): NamedSource | undefined {
    const [name, schema] = [qualifiers.at(-1)!, qualifiers.at(-2)];
    const matches = this.sources.filter(
      (source) =>
        exposedName(source)?.key === name.key &&
        (!schema || (source.kind === 'table' && (source.schema ?? schema).key === schema.key)),
    );
    // Aliases may differ only in case.
    const exact = matches.find((source) => exposedName(source)!.text === name.text);
    return exact ?? matches[0] ?? this.parent?.source(qualifiers);
  }
}

export function exposedName(source: NamedSource): Name | undefined {
  return source.alias ?? (source.kind === 'table' ? source.name : undefined);
}

/** Taking a table for a WITH query would leave it unfiltered, so this folds no more than the database does. */
function identityOf({ text }: Name, syntax: SqlSyntax): string {
  if (syntax.names.foldTo) return storedName(text, syntax);
  return (unquoted(text) ?? text).replace(/[A-Z]/g, (letter) => letter.toLowerCase());
}

/** A source and all its parts, inner ones first. */
export function sourcesIn(source: Source): Source[] {
  if (source.kind === 'join') return [...sourcesIn(source.left), ...sourcesIn(source.right), source];
  return source.kind === 'group' ? [...sourcesIn(source.inner), source] : [source];
}

/** The stored tables in sight that may have the column. */
export function storedTablesOf({ source, nearby }: ColumnUse): Table[] {
  return storedAmong(source ? [source] : nearby);
}

export function storedAmong(sources: readonly Source[]): Table[] {
  return sources.filter((one): one is Table => one.kind === 'table' && !one.commonTable);
}
