import type { FieldHandling } from '../../model/field-handling.js';
import { words } from '../../../sql/names.js';
import type { Span } from '../../../sql/reader/model.js';
import type { ColumnResolver, PlacedUse } from './column-resolver.js';
import type { Operand, StatementTokens } from './statement-tokens.js';

/** `column = value`, `column <> value` or `column IN (values)`. */
export interface Search extends Span {
  /** Undefined where no class describes the table. */
  readonly field: FieldHandling | undefined;
  readonly column: Span;
  readonly isNegated: boolean;
  readonly operands: readonly Operand[];
}

const EQUALITIES = new Map([
  ['=', false],
  ['==', false],
  ['<>', true],
  ['!=', true],
]);
const OPERATOR_SYMBOLS = words('= < > ! + - * / % | & ^ ~ : [ @');
const OPERATOR_WORDS = words('LIKE ILIKE RLIKE REGEXP GLOB MATCH SIMILAR SOUNDS BETWEEN IN IS COLLATE DIV MOD');
/** They work on ciphertext as they would on plaintext. */
const HARMLESS_FUNCTIONS = words('COALESCE IFNULL IF IIF ISNULL VALUE ANY_VALUE');

export function notSearchable({ name }: FieldHandling): string {
  return `${name} is encrypted differently each time, so no value equals it. Use @FieldEncrypt({ searchable: true }).`;
}

export function notComparable({ name }: FieldHandling): string {
  return (
    `${name} is encrypted, so the database sees only ciphertext. LIKE, ranges and functions cannot work on it; ` +
    'only IS NULL can, and =, <> and IN with a value if it is searchable.'
  );
}

/** Finds what one text compares encrypted columns with, and whatever else it asks of them. */
export class ComparisonFinder {
  readonly searches: Search[] = [];
  /** Why the statement would give a wrong answer. */
  problem: string | undefined;
  /** The same for its order alone. */
  orderProblem: string | undefined;
  readonly #tokens: StatementTokens;
  readonly #columns: ColumnResolver;
  readonly #assignees: ReadonlySet<number>;

  /** `assignees` are where the names in front of the `=` of assignments start. */
  constructor(tokens: StatementTokens, columns: ColumnResolver, assignees: ReadonlySet<number>) {
    this.#assignees = assignees;
    this.#tokens = tokens;
    this.#columns = columns;
  }

  add(placed: PlacedUse): void {
    if (this.#assignees.has(placed.use.column.start)) return;
    const outer = this.#columns.mayBeOuter(placed.use) ?? this.#columns.mayBeLabel(placed);
    if (outer?.codec && this.#tokens.key(placed.from - 1) !== 'AS')
      this.problem ??= `${placed.use.column.text} may be ${outer.name}, which is encrypted. Name the column, with its table in front.`;
    const resolved = this.#columns.resolve(placed.use);
    if (resolved === 'plain' || (resolved !== 'unknown' && !resolved.codec)) return;
    const search = this.#searchBy(placed);
    if (search) this.searches.push({ ...search, field: resolved === 'unknown' ? undefined : resolved });
    else if (resolved !== 'unknown') this.problem ??= this.#problemOf(placed, resolved);
  }

  #searchBy({ from, to }: PlacedUse): Omit<Search, 'field'> | undefined {
    const tokens = this.#tokens;
    const column = tokens.spanOf(from, to);
    const [before, after] = [this.#operatorBefore(from), this.#operatorAfter(to)];
    if (EQUALITIES.has(before) && after === '') {
      const start = from - before.length - 1;
      const operand = tokens.operandIn(start, start + 1);
      if (!operand || this.#operatorBefore(start) !== '') return undefined;
      return { ...tokens.spanOf(start, to), column, isNegated: EQUALITIES.get(before)!, operands: [operand] };
    }
    if (before !== '') return undefined;
    if (EQUALITIES.has(after)) {
      const found = tokens.operandAt(to + after.length);
      if (!found || this.#operatorAfter(found.to) !== '') return undefined;
      return { ...tokens.spanOf(from, found.to), column, isNegated: EQUALITIES.get(after)!, operands: [found.operand] };
    }
    const isNegated = tokens.key(to) === 'NOT';
    const open = to + (isNegated ? 2 : 1);
    if (after !== 'IN' || tokens.key(open) !== '(') return undefined;
    const operands = tokens.listAt(open).map((range) => tokens.operandIn(...range));
    if (!operands.every((operand) => operand !== undefined)) return undefined;
    return { ...tokens.spanOf(from, tokens.past(open)), column, isNegated, operands };
  }

  #problemOf({ from, to }: PlacedUse, field: FieldHandling): string | undefined {
    const tokens = this.#tokens;
    const { clause, caller } = tokens.placeOf(from);
    if (tokens.isNullTestAt(to) || tokens.key(from - 1) === 'AS') return undefined;
    const unlessSearchable = field.codec!.forms ? undefined : notSearchable(field);
    const startsGroups = tokens.key(from - 1) === 'DISTINCT' || tokens.key(from - 2) === 'GROUP';
    // Beside a key it does no harm, but alone it would make a group of each row.
    if (startsGroups && tokens.key(to) !== ',' && unlessSearchable) return unlessSearchable;
    if (caller === 'COUNT' && tokens.key(to) === ')') return undefined;

    const [start, end] = this.#withSubquery(from, to);
    const [before, after] = [this.#operatorBefore(start), this.#operatorAfter(end)];
    const other = this.#otherSide(start, end);
    if (other !== undefined) return unlessSearchable ?? this.#problemWith(other, field);
    // After the `=` of an assignment it is only copied.
    const isOperand = after !== '' || (before !== '' && before !== '=') || tokens.key(start - 1) === 'CASE';
    if (isOperand || (caller !== undefined && !HARMLESS_FUNCTIONS.has(caller))) return notComparable(field);
    if (clause === 'order')
      return (this.orderProblem ??= `${field.name} is encrypted, so the database cannot sort by it.`);
    if (clause === 'conflict') return unlessSearchable;
    return clause === 'condition' && caller !== 'ISNULL' ? notComparable(field) : undefined;
  }

  /** A subquery that selects only the column stands for it. */
  #withSubquery(from: number, to: number): [start: number, end: number] {
    const tokens = this.#tokens;
    const open = from - (tokens.key(from - 1) === 'DISTINCT' ? 3 : 2);
    if (this.#selectedAt(open) !== from || (tokens.key(to) !== 'FROM' && tokens.key(to) !== ')')) return [from, to];
    return [open, tokens.past(open)];
  }

  /** The first token that a subquery selects, if one opens here. */
  #selectedAt(open: number): number | undefined {
    if (this.#tokens.key(open) !== '(' || this.#tokens.key(open + 1) !== 'SELECT') return undefined;
    return open + (this.#tokens.key(open + 2) === 'DISTINCT' ? 3 : 2);
  }

  /** The nearest token of what these tokens are tested for equality with. */
  #otherSide(start: number, end: number): number | undefined {
    const tokens = this.#tokens;
    const [before, after] = [this.#operatorBefore(start), this.#operatorAfter(end)];
    if (EQUALITIES.has(after)) return end + after.length;
    if (after === 'IN') return end + (tokens.key(end) === 'NOT' ? 2 : 1);
    if (before === 'IN') return start - (tokens.key(start - 2) === 'NOT' ? 3 : 2);
    const isCompared = EQUALITIES.has(before) && !this.#assignees.has(tokens.tokens[start - 2]!.start);
    return isCompared && after === '' ? start - before.length - 1 : undefined;
  }

  /** What stands on the other side of an equality must be able to hold the same ciphertext. */
  #problemWith(index: number, field: FieldHandling): string | undefined {
    const tokens = this.#tokens;
    const isProposed = tokens.key(index) === 'VALUES' && tokens.key(index + 1) === '(';
    const placed = this.#columns.useAt(isProposed ? index + 2 : (this.#selectedAt(index) ?? index));
    if (!placed) return notComparable(field);
    const other = this.#columns.resolve(placed.use);
    if (other === 'unknown' || (other !== 'plain' && other.codec)) return undefined;
    return `${field.name} is encrypted, so it cannot equal ${placed.use.column.text}, which is not.`;
  }

  #operatorAfter(index: number): string {
    const tokens = this.#tokens;
    const word = tokens.key(tokens.key(index) === 'NOT' ? index + 1 : index);
    let symbols = '';
    for (let at = index; OPERATOR_SYMBOLS.has(tokens.key(at)); at++) symbols += tokens.key(at);
    return OPERATOR_WORDS.has(word) ? word : symbols;
  }

  #operatorBefore(index: number): string {
    const word = this.#tokens.key(index - 1);
    let symbols = '';
    for (let at = index - 1; OPERATOR_SYMBOLS.has(this.#tokens.key(at)); at--) symbols = this.#tokens.key(at) + symbols;
    return OPERATOR_WORDS.has(word) ? word : symbols;
  }
}
