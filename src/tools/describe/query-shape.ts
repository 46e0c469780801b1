import type {
  Derived,
  FunctionCall,
  Group,
  Name,
  Query,
  SelectItem,
  Source,
  Span,
  Statement,
  Structure,
  Table,
} from '../../sql/reader/model.js';
import { readStructure, tokensIn } from '../../sql/reader/read-structure.js';
import { exposedName } from '../../sql/reader/scope.js';
import type { Token } from '../../sql/scan.js';
import type { SqlText } from '../../sql/sql-text.js';
import type { SqlSyntax } from '../../sql/syntax.js';

/** A text as the reader has read it. */
interface Reading {
  readonly tokens: readonly Token[];
  readonly structure: Structure;
}

/** A query, or a write with RETURNING. Every name that is a string is without quotes, and in upper case. */
export interface QueryShape extends Reading {
  readonly items: readonly ListedItem[];
  readonly sources: readonly RowSource[];
  /** The condition of a query. */
  readonly where: readonly Token[];
  /** With its keywords. */
  readonly limit: readonly Token[];
  readonly isGrouped: boolean;
  /** A UNION or the like. The other fields are about its first part. */
  readonly isCompound: boolean;
  readonly isWrite: boolean;
  readonly hasNamedQueries: boolean;
}

/** An item of a select list. Its span includes the alias. */
export interface ListedItem extends Span {
  readonly expression: readonly Token[];
  readonly calls: readonly FunctionCall[];
  /** What gives it its label: the alias, or the column. */
  readonly name: Name | undefined;
  /** Set if it is one column and nothing else. */
  readonly column: string | undefined;
  readonly isStar: boolean;
  /** In front of that column or star. */
  readonly qualifier: string | undefined;
}

/** A table or a subquery in FROM, or joins that have an alias together. */
export interface RowSource {
  readonly source: Table | Derived | Group;
  readonly table: string | undefined;
  readonly alias: string | undefined;
  /** On a side of an outer join that may be all NULL. */
  readonly isOptional: boolean;
}

/**
 * The first statement of a text that gives rows. No database may have accepted the text yet, so it is read tolerantly,
 * by the first of the `grammars` that finds no problem.
 */
export function queryShape(
  text: SqlText,
  grammars: readonly SqlSyntax['grammar'][] = [text.syntax.grammar],
): QueryShape | undefined {
  const tokens = withoutForeignWords(text.scan());
  let structure: Structure | undefined;
  for (const grammar of grammars) {
    const next = readStructure(tokens, { ...text.syntax, grammar }, text.sql, 'tolerant');
    if (!structure || next.problem === undefined) structure = next;
    if (next.problem === undefined) break;
  }
  return structure?.statements.flatMap((statement) => shapeOf(statement, { tokens, structure }) ?? [])[0];
}

/** What a subquery or a WITH query gives. Undefined for other sources, and where its labels cannot be told. */
export function shapeWithin({ source }: RowSource, reading: Reading): QueryShape | undefined {
  if (source.kind === 'group' || source.renamesColumns) return undefined;
  if (source.kind === 'derived') return source.query && shapeOf(source.query, reading);
  const named = reading.structure.commonTables.find(({ name }) => name === source.commonTable);
  const shape = named && shapeOf(named.body, reading);
  if (!shape || (named.columns.length > 0 && shape.items.some(({ isStar }) => isStar))) return undefined;
  return { ...shape, items: shape.items.map((item, at) => ({ ...item, name: named.columns[at] ?? item.name })) };
}

/** The items that each of a result's columns may come from. Only those from the first star to the last are several. */
export function itemsByColumn({ items }: QueryShape, count: number): (readonly ListedItem[])[] {
  const [first, last] = [items.findIndex(({ isStar }) => isStar), items.findLastIndex(({ isStar }) => isStar)];
  return Array.from({ length: count }, (_, at) => {
    const fromEnd = items.length - (count - at);
    if (first === -1) return items.length === count ? [items[at]!] : [];
    if (at < first) return [items[at]!];
    return fromEnd > last ? [items[fromEnd]!] : items.slice(first, last + 1);
  });
}

/** The call that an expression is, if it is one and nothing else. */
export function wholeCall({ expression, calls }: Pick<ListedItem, 'expression' | 'calls'>): FunctionCall | undefined {
  return calls.find(({ start, end }) => start === expression[0]?.start && end === expression.at(-1)!.end);
}

/** Those of the whole text, at any depth. */
export function optionalSources({ structure }: Reading): RowSource[] {
  const sources = structure.blocks.flatMap((block) => ('from' in block && block.from ? rowSources(block.from) : []));
  return sources.filter(({ isOptional }) => isOptional);
}

export function upperName(name: Name | undefined): string | undefined {
  return name?.key.toUpperCase();
}

function shapeOf(statement: Statement, { tokens, structure }: Reading): QueryShape | undefined {
  const tokensOf = (span: Span | undefined): Token[] => (span ? tokensIn(tokens, span) : []);
  const listed = (items: readonly SelectItem[]): ListedItem[] =>
    items.filter(({ start, end }) => end > start).map((item) => listedItem(item, tokensOf(item.expression)));
  if (statement.kind === 'other' || statement.kind === 'control') return undefined;
  const whole = { tokens, structure, hasNamedQueries: statement.with !== undefined };
  if (statement.kind !== 'query') {
    if (!statement.returning) return undefined;
    const sources = ('from' in statement ? [statement.from] : statement.targets).flatMap((one) => rowSources(one));
    if (statement.kind === 'merge') sources.push(...rowSources(statement.using, true));
    const clauses = { where: [], limit: [], isGrouped: false, isCompound: false };
    return { ...whole, ...clauses, items: listed(statement.returning.items), sources, isWrite: true };
  }
  const [select, second] = statement.terms;
  if (select?.kind !== 'select') return undefined;
  return {
    ...whole,
    items: listed(select.items),
    sources: select.from ? rowSources(select.from) : [],
    where: tokensOf(select.where.condition),
    limit: tokensOf(innermost(statement).limit),
    isGrouped: select.groupBy !== undefined,
    isCompound: second !== undefined || statement.operators.length > 0,
    isWrite: false,
  };
}

function innermost(query: Query): Query {
  const [first] = query.operands;
  return first?.kind === 'query' ? innermost(first) : query;
}

function listedItem({ start, end, calls, alias, column: use }: SelectItem, expression: readonly Token[]): ListedItem {
  const isStar = use?.column.text === '*';
  const column = isStar ? undefined : use?.column;
  const qualifier = upperName(use?.qualifiers.at(-1));
  return { start, end, expression, calls, name: alias ?? column, column: upperName(column), isStar, qualifier };
}

export function rowSources(source: Source, isOptional = false): RowSource[] {
  if (source.kind === 'group' && !source.alias) return rowSources(source.inner, isOptional);
  if (source.kind !== 'join') {
    const table = source.kind === 'table' ? upperName(source.name) : undefined;
    return [{ source, table, alias: upperName(exposedName(source)), isOptional }];
  }
  const { type, left, right } = source;
  return [
    ...rowSources(left, isOptional || type === 'right' || type === 'full'),
    ...rowSources(right, isOptional || type === 'left' || type === 'full'),
  ];
}

/** Mapper files also hold SQL for databases that have no dialect here. `TOP 1` would hide a star, and MINUS a query. */
function withoutForeignWords(tokens: readonly Token[]): Token[] {
  const textAt = (at: number): string => tokens[at]?.text ?? '';
  const isTop = (at: number): boolean => textAt(at) === 'TOP' && /^\d/.test(textAt(at + 1));
  const isMinus = (at: number): boolean =>
    textAt(at) === 'MINUS' && textAt(at + (textAt(at + 1) === '(' ? 2 : 1)) === 'SELECT';
  return tokens
    .map((token, at) => (isMinus(at) ? { ...token, text: 'EXCEPT' } : token))
    .filter((_, at) => !isTop(at) && !isTop(at - 1));
}
