import type { FieldHandling } from '../../entity/field-handling.js';
import { words } from '../../sql/names.js';
import type { Span } from '../../sql/structure/model.js';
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
const HARMLESS_FUNCTIONS = words('COUNT COALESCE IFNULL IF IIF ISNULL VALUE ANY_VALUE');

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

  constructor(tokens: StatementTokens, columns: ColumnResolver) {
    this.#tokens = tokens;
    this.#columns = columns;
  }

  add(placed: PlacedUse): void {
    const resolved = this.#columns.resolve(placed.use);
    if (resolved === 'plain' || (resolved !== 'unknown' && !resolved.codec)) return;
    const search = this.#searchBy(placed);
    if (search) this.searches.push({ ...search, field: resolved === 'unknown' ? undefined : resolved });
    else if (resolved !== 'unknown') this.problem ??= this.#problemOf(placed, resolved);
  }

  /** An assignment's own `=` compares nothing, but the caller leaves those names out. */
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
    const [before, after] = [this.#operatorBefore(from), this.#operatorAfter(to)];
    const unlessSearchable = field.codec!.forms ? undefined : notSearchable(field);
    const isNullTest = tokens.isNullTestAt(to);
    const startsGroups = tokens.key(from - 1) === 'DISTINCT' || tokens.key(from - 2) === 'GROUP';
    // Beside a key it does no harm, but alone it would make a group of each row.
    if (startsGroups && tokens.key(to) !== ',' && !isNullTest && unlessSearchable) return unlessSearchable;
    if (isNullTest || tokens.key(from - 1) === 'AS' || caller === 'COUNT' || caller === 'ISNULL') return undefined;
    if (EQUALITIES.has(after)) return unlessSearchable ?? this.#problemWith(to + after.length, field);
    if (after === 'IN' && tokens.key(to + (tokens.key(to) === 'NOT' ? 3 : 2)) === 'SELECT') return unlessSearchable;
    if (EQUALITIES.has(before) && clause === 'condition')
      return unlessSearchable ?? this.#problemWith(from - before.length - 1, field);
    // After the `=` of an assignment it is only copied.
    const isOperand = after !== '' || (before !== '' && before !== '=') || tokens.key(from - 1) === 'CASE';
    if (isOperand || (caller !== undefined && !HARMLESS_FUNCTIONS.has(caller))) return notComparable(field);
    if (clause === 'order')
      return (this.orderProblem ??= `${field.name} is encrypted, so the database cannot sort by it.`);
    if (clause === 'conflict') return unlessSearchable;
    return clause === 'condition' ? notComparable(field) : undefined;
  }

  /** What stands on the other side of an equality, at this token, must be able to hold the same ciphertext. */
  #problemWith(index: number, field: FieldHandling): string | undefined {
    const tokens = this.#tokens;
    if (tokens.key(index) === '(' && tokens.key(index + 1) === 'SELECT') return undefined;
    const isProposed = tokens.key(index) === 'VALUES' && tokens.key(index + 1) === '(';
    const placed = this.#columns.useAt(isProposed ? index + 2 : index);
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
