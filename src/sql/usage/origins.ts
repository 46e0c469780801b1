import { groupedBy } from '../../support/grouped-by.js';
import { getOrCreate } from '../../support/objects.js';
import type { TermReader } from '../conditions/read-term.js';
import { type CompoundTerm, enclosed, operandsOf, type SubqueryTerm, type Term } from '../conditions/term.js';
import { words } from '../names.js';
import type { ColumnUse, Name, Query, SelectItem, Source, Span } from '../reader/model.js';
import { sourcesIn } from '../reader/scope.js';

/**
 * The type that the SQL alone gives a term. A `json-text` is a member of a document, as text. To an `other`, such as a
 * date, a value is handed as it is.
 */
export type TermType = 'text' | 'json-text' | 'number' | 'json' | 'json-array' | 'other';

/** A column that a stored table may have. */
export interface ColumnPath {
  /** As it is written, with its schema. */
  readonly table: string;
  /** In lower case, or else the place in a row of an INSERT that names no columns. */
  readonly column: string | { readonly at: number; readonly width: number };
}

/** What the value of a term comes from. A term that is not understood has none of these. */
export interface Origins {
  /** The bound values that may become its value unchanged. */
  readonly values: readonly number[];
  readonly columns: readonly ColumnPath[];
  readonly type: TermType | undefined;
}

const ARITHMETIC = words('+ - * / %');
/** They give one of their arguments. The reader takes ANY and its like for functions. */
const CHOOSERS = words('COALESCE IFNULL NVL GREATEST LEAST MIN MAX ANY_VALUE VALUE VALUES ANY SOME ALL');
const NUMBER_FUNCTIONS = words('SUM AVG ABS ROUND TRUNCATE CEIL CEILING FLOOR MOD');
const TYPED_FUNCTIONS: readonly (readonly [RegExp, TermType])[] = [
  [/^(?:COUNT|(?:CHAR_|JSON_)?LENGTH)$/, 'number'],
  [/^(?:LOWER|UPPER|[LU]CASE|[LR]?TRIM|(?:GROUP_)?CONCAT(?:_WS)?|REPLACE|REVERSE|LEFT|RIGHT|MID)$/, 'text'],
  [/^(?:SUBSTR(?:ING(?:_INDEX)?)?|MD5|SHA[12]?|HEX|JSON_VALUE)$/, 'text'],
  [/^JSON_UNQUOTE$/, 'json-text'],
  [/^(?:JSONB?_(?:EXTRACT(?:_PATH)?|SET|AGG|BUILD_ARRAY)|TO_JSONB?)$/, 'json'],
  // They pad numbers with zeros, and SQL that compares the result with a number counts on its being read as one.
  [/^(?:(?:DATE_|TIME_)?FORMAT|FROM_UNIXTIME|LPAD)$/, 'other'],
];
const CAST_TYPES: readonly (readonly [RegExp, TermType])[] = [
  [/^jsonb?\s*\[/i, 'json-array'],
  [/^json/i, 'json'],
  [/^(?:n?(?:var)?char|text|binary)\b/i, 'text'],
  [/^(?:(?:un)?signed|decimal|numeric|int(?:eger)?)\b/i, 'number'],
];
/** Each subquery that a column passes costs a few levels of recursion. */
const MAX_DEPTH = 50;

const NONE: Origins = { values: [], columns: [], type: undefined };

/** Follows terms through choices, aliases, subqueries and WITH queries, to the values and stored columns behind them. */
export class OriginFinder {
  readonly #reader: TermReader;
  readonly #text: string;
  readonly #outputs = new Map<Query, Map<string, Origins>>();
  /** The items of the selects that have a HAVING. */
  readonly #byAlias: ReadonlyMap<string | undefined, readonly { having: Span; item: SelectItem }[]>;
  #depth = 0;

  constructor(reader: TermReader, text: string) {
    this.#reader = reader;
    this.#text = text;
    const selects = reader.structure.blocks.filter((block) => block.kind === 'select');
    const aliased = selects.flatMap(({ having, items }) => (having ? items.map((item) => ({ having, item })) : []));
    this.#byAlias = groupedBy(aliased, ({ item }) => item.alias?.key);
  }

  of(term: Term): Origins {
    switch (term.kind) {
      case 'bound':
        return { values: [term.index], columns: [], type: undefined };
      case 'literal':
        return term.value === null ? NONE : typed(typeof term.value === 'number' ? 'number' : 'text');
      case 'column':
        return this.#aliased(term.use) ?? this.#column(term.use, term.use.column.key);
      case 'subquery':
        return this.#selected(term, 0);
      case 'clause':
        return this.of(term.operands[0]);
      default:
        return this.#compound(term);
    }
  }

  /** One for each part of a row, and only one for any other term. */
  ofRow(term: Term): Origins[] {
    if (term.kind === 'subquery') return term.results.map((_, at) => this.#selected(term, at));
    const inner = enclosed(term);
    if (inner) return this.ofRow(inner);
    return (operandsOf(term, 'group', '(') ?? operandsOf(term, 'call', 'ROW') ?? [term]).map((one) => this.of(one));
  }

  /** The column of that name, in whichever of the sources has it. */
  ofName(sources: readonly Source[], key: string): Origins {
    return merged(sources.flatMap(sourcesIn).map((one) => this.#inSource(one, key)));
  }

  /** The type that a cast right after this offset names. */
  castAt(offset: number): TermType | undefined {
    const name = /^\s*(?:::|AS\s)\s*(.*)/is.exec(this.#text.slice(offset, offset + 40))?.[1];
    return name === undefined ? undefined : (CAST_TYPES.find(([pattern]) => pattern.test(name))?.[1] ?? 'other');
  }

  #compound(term: CompoundTerm): Origins {
    const { kind, name, operands } = term;
    const all = (terms: readonly Term[]): Origins => merged(terms.map((one) => this.of(one)));
    if (operands.length === 0) return NONE;
    if (name === '::' || name === 'CAST') return typed(this.castAt(operands[0]!.end));
    if (kind === 'group') return name === '[' ? NONE : all(operands.filter((one) => one.kind !== 'clause'));
    if (kind === 'opaque') {
      if (/(?:->>|#>>) \S*$/.test(name)) return typed('json-text');
      if (/(?:->|#>) \S*$/.test(name)) return typed('json');
      return / COLLATE \S+$/.test(name) ? { ...this.of(operands[0]!), type: 'text' } : NONE;
    }
    if (isComputation(term)) {
      // With an INTERVAL it is a date.
      if (operands.some(isInterval)) return typed('other');
      const { columns, type } = all(operands);
      return { values: [], columns, type: type === 'other' ? type : 'number' };
    }
    if (kind === 'operator') return name === '||' ? all(operands) : typed(name === 'BINARY' ? 'text' : 'number');
    if (CHOOSERS.has(name)) return all(operands);
    if (name === 'IF' || name === 'IIF') return all(operands.slice(1));
    if (name === 'NULLIF') return this.of(operands[0]!);
    return typed(TYPED_FUNCTIONS.find(([pattern]) => pattern.test(name))?.[1]);
  }

  /** HAVING may name an item of the select list. */
  #aliased({ column, qualifiers }: ColumnUse): Origins | undefined {
    if (qualifiers.length > 0) return undefined;
    const item = this.#byAlias
      .get(column.key)
      ?.find(({ having }) => having.start < column.start && column.end <= having.end)?.item;
    return item && this.of(this.#reader.read(item.expression));
  }

  #column({ source, nearby, qualifiers }: ColumnUse, key: string): Origins {
    // A qualifier that stands for no source, such as `excluded`, names the row that an upsert proposes.
    const sources = source ? [source] : qualifiers.length > 0 ? nearby.slice(0, 1) : nearby;
    return this.ofName(sources, key);
  }

  #inSource(source: Source, key: string): Origins {
    if (source.kind === 'join' || source.kind === 'group') return NONE;
    const names = source.renamesColumns ? this.#namesAfter(source.alias!, source.end) : [];
    if (source.kind === 'derived') return source.query ? this.#output(source.query, names, key) : NONE;
    if (!source.commonTable)
      return source.renamesColumns ? NONE : { ...NONE, columns: [{ table: source.path.text, column: key }] };
    const common = this.#reader.structure.commonTables.find(({ name }) => name === source.commonTable);
    if (common?.body.kind !== 'query') return NONE;
    return this.#output(common.body, source.renamesColumns ? names : common.columns.map((name) => name.key), key);
  }

  /** The `a, b` of `AS x (a, b)`. */
  #namesAfter(alias: Name, end: number): string[] {
    const list = this.#text.slice(alias.end, end).toLowerCase();
    return list.split(',').map((name) => name.replace(/[\s()"`]/g, ''));
  }

  /** A column of a query in FROM or WITH. `names` are those that it is given from outside. */
  #output(query: Query, names: readonly string[], key: string): Origins {
    const known = getOrCreate(this.#outputs, query, () => new Map<string, Origins>());
    if (known.has(key) || this.#depth > MAX_DEPTH) return known.get(key) ?? NONE;
    // A recursive query finds this when it comes back to itself.
    known.set(key, NONE);
    this.#depth++;
    const [first] = query.terms;
    const items = first?.kind === 'select' && names.length === 0 ? first.items : [];
    const at = names.length > 0 ? names.indexOf(key) : items.findIndex((item) => labelOf(item) === key);
    const stars = items.filter((item) => labelOf(item) === '*');
    const origins =
      at === -1 ? merged(stars.map(({ column }) => this.#column(column!, key))) : this.#selected({ query }, at);
    this.#depth--;
    known.set(key, origins);
    return origins;
  }

  #selected({ query }: Pick<SubqueryTerm, 'query'>, at: number): Origins {
    const expressions = query.terms.flatMap((term) => {
      if (term.kind === 'values') return term.rows.flatMap(({ values }) => values[at] ?? []);
      return (term.kind === 'select' && term.items[at]?.expression) || [];
    });
    return merged(expressions.map((one) => this.of(this.#reader.read(one))));
  }
}

export function isComputation({ kind, name }: CompoundTerm): boolean {
  return kind === 'operator' ? ARITHMETIC.has(name) : kind === 'call' && NUMBER_FUNCTIONS.has(name);
}

export function isInterval(term: Term): boolean {
  return 'name' in term && term.name.startsWith('INTERVAL');
}

/** Where text and numbers are mixed, the result is text. */
export function merged(all: readonly Origins[]): Origins {
  if (all.length === 1) return all[0]!;
  const columns = new Map(all.flatMap((one) => one.columns).map((path) => [JSON.stringify(path), path]));
  const types = all.flatMap(({ type }) => type ?? []);
  return {
    values: [...new Set(all.flatMap(({ values }) => values))],
    columns: [...columns.values()],
    type: types.find((type) => type !== 'number') ?? types[0],
  };
}

function typed(type: TermType | undefined): Origins {
  return { values: [], columns: [], type };
}

function labelOf({ alias, column }: SelectItem): string | undefined {
  return (alias ?? column?.column)?.key;
}
