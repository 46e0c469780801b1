import {
  normalizedName,
  type SelectItem,
  type Source,
  type Span,
  type Token,
  TybatisError,
  withoutQuotes,
} from '../../plugin.js';
import { TENANT_EXEMPTION } from '../exemptions.js';
import { isName } from '../table-mentions.js';
import type { Gap } from './draft.js';
import type { Planning } from './planning.js';

/** Casts that leave a tenant's id as it is. */
const HARMLESS_TYPES = new Set('INT INT4 INT8 INTEGER BIGINT SIGNED UNSIGNED UUID TEXT VARCHAR'.split(' '));
/** Deeper than this, an expression is given back whole, so that it is refused and cannot overflow the stack. */
const MAX_DEPTH = 1000;

export const TENANT: Gap = {};

/** What a statement itself puts into the tenant column, for each call to compare with its tenant. */
export interface Claims {
  /** The indexes of bound values. */
  readonly bound: number[];
  readonly literals: Set<string>;
}

/** Sees to it that an expression for the tenant column can give nothing but the current tenant. */
export class TenantValues {
  readonly claims: Claims = { bound: [], literals: new Set() };
  readonly column: string;
  readonly key: string;
  readonly #planning: Planning;

  /** `column` is written as SQL. */
  constructor(planning: Planning, column: string) {
    this.#planning = planning;
    this.column = column;
    this.key = normalizedName(withoutQuotes(column));
  }

  pin(expression: Span | undefined, place: 'insert' | 'update'): void {
    const tokens = expression ? this.#planning.sql.tokensIn(expression) : [];
    for (const value of possibleValuesOf(tokens)) this.#pinValue(value, place === 'insert');
  }

  pinItem(item: SelectItem): void {
    const { sql, draft } = this.#planning;
    // A string that stands for an alias could also join up with the value before it.
    const expression = item.alias && isName(sql.tokensIn(item.alias)[0]!) ? item.expression : item;
    this.pin(expression, 'insert');
    // ORDER BY may know the item by its name.
    if (!item.alias && this.#isOwnColumn(sql.tokensIn(item))) draft.append(item, ` AS ${this.column}`);
  }

  #pinValue(tokens: readonly Token[], isNewRow: boolean): void {
    const { draft } = this.#planning;
    const [first] = tokens;
    if (!first) this.#refuse();
    const span = { start: first.start, end: tokens.at(-1)!.end };
    const text = draft.textOf(span);
    const literal = /^(?:(0|-?[1-9]\d*)|'([^'\\]*)')$/.exec(text);
    if (literal) this.claims.literals.add(literal[1] ?? literal[2]!);
    else if (tokens.length === 1 && first.kind === 'value') {
      this.claims.bound.push(this.#planning.sql.valueIndexAt(first.start));
      draft.replace(span, TENANT);
    } else if (/^(?:null|default)$/i.test(text)) {
      if (!isNewRow) throw foreignRow(this.column);
      draft.replace(span, TENANT);
    } else if (this.#isOwnColumn(tokens) && !this.#readsExemptTable(span)) {
      // The column stays, since PostgreSQL takes the type from it.
      draft.wrap(span, ['COALESCE(', TENANT, ', '], [')']);
    } else this.#refuse();
  }

  /** `tenant_id`, `t.tenant_id` or MySQL's `VALUES(tenant_id)`. */
  #isOwnColumn(tokens: readonly Token[]): boolean {
    const isProposed = /^VALUES?$/.test(tokens[0]!.text) && tokens[1]?.text === '(' && tokens.length === 4;
    const path = isProposed ? tokens.slice(2, 3) : tokens;
    const { text } = path.at(-1)!;
    const isPath = path.every((token, at) => (at % 2 === 0 ? isName(token) : token.text === '.'));
    return isPath && normalizedName(withoutQuotes(text)) === this.key;
  }

  /** Its rows may belong to any tenant. */
  #readsExemptTable(span: Span): boolean {
    const isExempt = (source: Source): boolean =>
      source.kind === 'table' && !source.commonTable && !this.#planning.isFiltered(source);
    const use = this.#planning.sql.columnsIn(span).find(({ column }) => column.end === span.end);
    if (!use) return false;
    return use.qualifiers.length > 0 ? use.source !== undefined && isExempt(use.source) : use.nearby.every(isExempt);
  }

  #refuse(): never {
    return this.#planning.refuse(
      `it cannot tell which tenant the expression for ${this.column} gives. Leave the column out, or bind it`,
    );
  }
}

export function foreignRow(column: string): TybatisError {
  return new TybatisError(
    'ROW_NOT_ALLOWED',
    `The statement sets ${column} to something other than the current tenant.\n${TENANT_EXEMPTION.advice}`,
  );
}

/** The parts of an expression that can become its value: itself, or the branches of a CASE or a COALESCE. */
function possibleValuesOf(tokens: readonly Token[], depth = 0): (readonly Token[])[] {
  const parts = depth < MAX_DEPTH ? partsOf(tokens) : undefined;
  return parts?.flatMap((part) => possibleValuesOf(part, depth + 1)) ?? [tokens];
}

function partsOf(tokens: readonly Token[]): (readonly Token[])[] | undefined {
  const text = (at: number): string => tokens.at(at)?.text ?? '';
  if (isEnclosed(tokens)) return [tokens.slice(1, -1)];
  if (text(-3) === ':' && text(-2) === ':' && HARMLESS_TYPES.has(text(-1))) return [tokens.slice(0, -3)];
  if (text(0) === 'CASE') return branchesOf(tokens);
  if (!isEnclosed(tokens.slice(1))) return undefined;
  if (text(0) === 'COALESCE' || text(0) === 'IFNULL') return argumentsOf(tokens.slice(2, -1));
  return text(0) === 'CAST' && text(-3) === 'AS' && HARMLESS_TYPES.has(text(-2)) ? [tokens.slice(2, -3)] : undefined;
}

const nesting = ({ text }: Token): number => Number(text === '(') - Number(text === ')');

function argumentsOf(tokens: readonly Token[]): (readonly Token[])[] {
  let depth = 0;
  const commas = tokens.flatMap((token, at) => ((depth += nesting(token)) === 0 && token.text === ',' ? [at] : []));
  return tokens.length === 0 ? [] : [-1, ...commas].map((comma, nth) => tokens.slice(comma + 1, commas[nth]));
}

function isEnclosed(tokens: readonly Token[]): boolean {
  let depth = 0;
  return tokens[0]?.text === '(' && tokens.findIndex((token) => (depth += nesting(token)) === 0) === tokens.length - 1;
}

/** Undefined unless the tokens are one CASE that has an ELSE. */
function branchesOf(tokens: readonly Token[]): Token[][] | undefined {
  const branches: Token[][] = [];
  let branch: Token[] | undefined;
  let depth = 0;
  let hasElse = false;
  for (const token of tokens.slice(1, -1)) {
    const word = depth === 0 ? token.text : '';
    depth += token.text === 'CASE' ? 1 : token.text === 'END' ? -1 : nesting(token);
    if (depth < 0) return undefined;
    hasElse ||= word === 'ELSE';
    if (word === 'THEN' || word === 'ELSE') branches.push((branch = []));
    else if (word === 'WHEN') branch = undefined;
    else branch?.push(token);
  }
  return hasElse && depth === 0 && tokens.at(-1)!.text === 'END' ? branches : undefined;
}
