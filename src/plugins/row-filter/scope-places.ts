import {
  type Change,
  parseTableName,
  type Query,
  type Select,
  type Source,
  type Span,
  type Table,
  type UnboundSql,
  type Write,
} from '../../plugin.js';
import type { DataColumn } from '../data-scope-annotation.js';
import { DATA_SCOPE_EXEMPTION } from '../exemptions.js';
import { Draft, type PlannedEdit } from './draft.js';
import { growingTables, qualifierOf, storedTables, unsupported } from './survey.js';

/** Stands for `${params.dataScope}`. It only shows which WHERE is meant: the condition goes around all of that. */
export const PLACEHOLDER = 'AND 1 /* dataScope */ = 1';

/** What a plan depends on besides the text. Its JSON is the plan's key. */
export interface Wanted {
  /** The columns of each scope. */
  readonly scopes: readonly (readonly DataColumn[])[];
  /** The name of each stored table before any rename. */
  readonly names: readonly string[];
}

/** One scope in one WHERE. */
export interface ScopePlace {
  readonly scope: number;
  /** That of the first column. */
  readonly table: string;
  /** As SQL. */
  readonly columns: readonly string[];
}

export interface ScopePlan {
  readonly places: readonly ScopePlace[];
  /** Each gap is for the place with that index. */
  readonly edits: readonly PlannedEdit[];
  /** The scopes that the statement has nothing to do with, though it reads or changes stored rows. */
  readonly passedOver: readonly number[];
}

type Owner = Select | Change;
type Leaf = Exclude<Source, { kind: 'join' }>;

/** Finds the WHERE clauses that decide a statement's rows. Refuses it if a scope concerns it and fits none. */
export function scopePlan(sql: UnboundSql, key: string): ScopePlan {
  const { scopes, names } = JSON.parse(key) as Wanted;
  const draft = new Draft(sql);
  const places: ScopePlace[] = [];
  const passedOver: number[] = [];
  const gaps = new Map<Owner, number[]>();
  scopes.forEach((columns, scope) => {
    const search = new Search(sql, columns, names);
    for (const [owner, place] of search.found)
      gaps.set(owner, [...(gaps.get(owner) ?? []), places.push({ scope, ...place }) - 1]);
    if (search.found.size === 0 && search.touchesRows) passedOver.push(scope);
  });
  for (const [{ where, from }, indexes] of gaps) {
    const conditions = indexes.flatMap((conditionFor) => [' AND ', { conditionFor }]).slice(1);
    if (where.condition) draft.wrap(where.condition, [...conditions, ' AND ('], [')']);
    else draft.append({ start: from!.start, end: where.at }, ' WHERE ', ...conditions);
  }
  return { places, edits: draft.done(), passedOver };
}

/** The offsets of the placeholders. One inside quotes or a comment has no tokens of its own. */
export function placeholdersIn(sql: UnboundSql): number[] {
  const found: number[] = [];
  for (let at = sql.text.indexOf(PLACEHOLDER); at !== -1; at = sql.text.indexOf(PLACEHOLDER, at + 1))
    if (sql.tokensIn({ start: at, end: at + 1 }).length > 0) found.push(at);
  return found;
}

/** The search for the places of one scope. */
class Search {
  readonly found: Map<Owner, Omit<ScopePlace, 'scope'>> = new Map();
  readonly touchesRows: boolean;
  readonly #sql: UnboundSql;
  readonly #columns: readonly DataColumn[];
  readonly #names: ReadonlyMap<Table, string>;
  readonly #placeholders: readonly number[];
  /** The mentions whose rows would get past the scope if it were left out. An alias may stand for any table. */
  readonly #concerned: readonly Table[];

  constructor(sql: UnboundSql, columns: readonly DataColumn[], names: readonly string[]) {
    const { structure } = sql;
    this.#sql = sql;
    this.#columns = columns;
    this.#names = new Map(storedTables(structure).map((table, at) => [table, names[at]!]));
    this.#placeholders = placeholdersIn(sql);
    const growing = new Set(structure.blocks.flatMap(growingTables));
    const read = storedTables(structure).filter((table) => !growing.has(table));
    const named = read.filter((one) => columns.some(({ table }) => !table || this.#isCalled(one, table)));
    this.#concerned = named.length > 0 ? [...named, ...structure.tables.filter((one) => one.commonTable)] : [];
    this.touchesRows = read.length > 0;

    for (const offset of this.#placeholders) this.#fill(offset);
    for (const statement of structure.statements) {
      if (statement.kind === 'query') this.#inQuery(statement);
      else if (statement.kind === 'control') this.#missing(statement, 'SET has no WHERE');
    }
    // A write may also stand in a WITH clause.
    for (const block of structure.blocks) if ('targets' in block) this.#inWrite(block);
  }

  /** A subquery can also name the tables of the blocks around it. */
  #fill(offset: number): void {
    const around = this.#sql.structure.blocks.filter(
      (block): block is Owner => 'where' in block && holds(block, offset),
    );
    if (!around[0]?.from || !this.#take(around)) throw this.#refusal(`at \${params.dataScope}, ${this.#lack(around)}`);
  }

  #inQuery({ terms }: Query): void {
    for (const term of terms) {
      if (term.kind === 'select') this.#inOwner(term);
      else this.#missing(term, 'TABLE and VALUES have no WHERE');
    }
    // A placeholder at the end of a union looks as if it were for every branch.
    const others = terms.filter((term) => !this.#hasPlaceholder(term));
    if (others.length === terms.length) return;
    for (const term of others) {
      if (term.kind !== 'select' || this.found.has(term)) continue;
      if (this.#columns.some((column) => this.#sourceOf(column, [term])))
        throw this.#refusal(`in one branch of its union, ${this.#lack([term])}`);
    }
  }

  #inWrite(write: Write): void {
    if (write.kind === 'merge') this.#missing(write, 'MERGE has no WHERE');
    else if (write.kind !== 'insert') this.#inOwner(write, write.targets);
    else {
      if (this.#concerned.includes(write.targets[0]!))
        throw this.#refusal('an upsert or a REPLACE has no WHERE for it');
      if (write.source.kind === 'query') this.#inQuery(write.source);
      else this.#missing(write.source, 'VALUES has no WHERE');
    }
  }

  #inOwner(owner: Owner, targets?: readonly Table[]): void {
    if (this.#hasPlaceholder(owner) || this.#take([owner], targets)) return;
    // As in `SELECT count(*) FROM (…) t`.
    if (owner.from?.kind === 'derived' && owner.from.query) this.#inQuery(owner.from.query);
    else this.#missing(owner, this.#lack([owner]));
  }

  /** Restricts the first of `owners`, if all columns are there. */
  #take(owners: readonly Owner[], targets?: readonly Table[]): boolean {
    const sources = this.#columns.map((column) => this.#sourceOf(column, owners, targets));
    if (!sources.every((source) => source !== undefined)) return false;
    const columns = sources.map((source, at) => {
      const qualifier = source.kind === 'table' ? qualifierOf(source) : source.alias!.text;
      return `${qualifier}.${this.#sql.database.sqlName(this.#columns[at]!.name)}`;
    });
    const first = sources[0]!;
    const table = first.kind === 'table' ? (this.#names.get(first) ?? first.name.key) : first.alias!.key;
    this.found.set(owners[0]!, { table, columns });
    return true;
  }

  #sourceOf({ alias, table }: DataColumn, owners: readonly Owner[], targets?: readonly Table[]): Leaf | undefined {
    for (const { from } of owners) {
      const leaves = from ? leavesOf(from) : [];
      const name = alias ?? table;
      if (!name) return [targets?.[0] ?? leaves[0]].find((leaf) => leaf?.kind === 'table');
      const aliased = alias && leaves.find((leaf) => leaf.alias?.key === parseTableName(alias).name);
      if (aliased) return aliased;
      const [only, other] = leaves.filter((leaf) => leaf.kind === 'table' && this.#isCalled(leaf, name));
      if (other) throw this.#refusal(`it joins ${name} twice. Give the column of the scope an alias`);
      if (only) return only;
    }
    return undefined;
  }

  #hasPlaceholder(span: Span): boolean {
    return this.#placeholders.some((offset) => holds(span, offset));
  }

  #isCalled(table: Table, name: string): boolean {
    const key = parseTableName(name).name;
    return table.name.key === key || this.#names.get(table) === key;
  }

  #lack(owners: readonly Owner[]): string {
    const { alias, table } = this.#columns.find((column) => !this.#sourceOf(column, owners)) ?? {};
    return (alias ?? table) ? `its FROM has nothing called ${alias ?? table}` : 'it has no main table';
  }

  /** With a placeholder, the author has said which part of the statement the scope is for. */
  #missing(span: Span, reason: string): void {
    if (this.#placeholders.length === 0 && this.#concerned.some(({ start }) => holds(span, start)))
      throw this.#refusal(reason);
  }

  #refusal(reason: string): Error {
    return unsupported(DATA_SCOPE_EXEMPTION, `it runs under a row scope, and ${reason}`);
  }
}

function holds({ start, end }: Span, offset: number): boolean {
  return start <= offset && offset < end;
}

/** What the WHERE after this FROM can name. */
function leavesOf(source: Source): Leaf[] {
  if (source.kind === 'join') return [...leavesOf(source.left), ...leavesOf(source.right)];
  return source.kind === 'group' && !source.alias ? leavesOf(source.inner) : [source];
}
