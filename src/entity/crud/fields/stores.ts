import type { FieldHandling } from '../../model/field-handling.js';
import { words } from '../../../sql/names.js';
import type { Assignment, Expression, Name, NewRows, Table, Write } from '../../../sql/reader/model.js';
import type { ColumnResolver } from './column-resolver.js';
import type { Operand, StatementTokens } from './statement-tokens.js';

/** A value that is put in a column. */
export interface Store {
  /** Undefined where no class describes the table. */
  readonly field: FieldHandling | undefined;
  readonly operand: Operand;
  /** Whether the database computes the value from this operand. */
  readonly isPart?: boolean;
}

/** An INSERT that names no columns. Only where its values were read from can tell which is which. */
export interface BlindInsert {
  readonly fields: readonly FieldHandling[];
  readonly rows: readonly (readonly number[])[];
}

type Range = readonly [from: number, to: number];

/** Functions that give one of their arguments unchanged. IF does so from the second on. */
const CHOOSERS = words('COALESCE IFNULL IF IIF VALUES VALUE');

/** Finds what the writes of one text put in handled columns. */
export class StoreFinder {
  readonly stores: Store[] = [];
  readonly blindInserts: BlindInsert[] = [];
  /** Why some column would get a value that has not passed its codec or filters. */
  problem: string | undefined;
  /** Where the names in front of the `=` of assignments start. */
  readonly assignees = new Set<number>();
  readonly #tokens: StatementTokens;
  readonly #columns: ColumnResolver;
  /** Whether a MySQL upsert can see other columns than the table's: a SELECT's, or renamed ones. */
  #hasOtherColumns = false;

  constructor(tokens: StatementTokens, columns: ColumnResolver) {
    this.#tokens = tokens;
    this.#columns = columns;
  }

  add(write: Write): void {
    const { targets } = write;
    this.#hasOtherColumns = write.kind === 'insert' && (write.source.kind === 'query' || write.renamed !== undefined);
    if (write.kind === 'insert') {
      this.#newRows(targets, write);
      for (const { assignments } of write.upserts) this.#assignments(targets, assignments);
    } else if (write.kind === 'merge') {
      for (const { assignments, insert } of write.actions) {
        this.#assignments(targets, assignments);
        if (insert) this.#newRows(targets, insert);
      }
    } else this.#assignments(targets, write.assignments);
  }

  #assignments(targets: readonly Table[], assignments: readonly Assignment[]): void {
    for (const { qualifier, column, value } of assignments) {
      this.assignees.add(column.start);
      const named = targets.filter(({ alias, name }) => (alias ?? name).key === qualifier?.key);
      this.#store(named.length > 0 ? named : targets, column, value && this.#tokens.rangeOf(value));
    }
  }

  #newRows(targets: readonly Table[], { columns, source }: NewRows): void {
    if (source.kind === 'default-values') return;
    if (source.kind === 'set') return this.#assignments(targets, source.assignments);
    const rows = (source.kind === 'values' ? [source] : source.terms).flatMap((term) => {
      if (term.kind === 'values') return term.rows.map(({ values }) => values.map((one) => this.#tokens.rangeOf(one)));
      return [term.kind === 'select' ? this.#selected(term.items) : undefined];
    });
    if (!columns) return this.#blindInsert(targets, rows);
    for (const row of rows) columns.names.forEach((name, at) => this.#store(targets, name, row?.[at]));
  }

  /** The items without their aliases, or undefined if a `*` hides which is where. */
  #selected(items: readonly Expression[]): Range[] | undefined {
    const tokens = this.#tokens;
    const ranges = items.map((item) => tokens.rangeOf(item));
    if (ranges.some(([, to]) => tokens.key(to - 1) === '*')) return undefined;
    return ranges.map(([from, to]) => {
      if (tokens.key(to - 2) === 'AS') return [from, to - 2];
      const valueEnd = tokens.operandAt(from)?.to ?? this.#columns.useAt(from)?.to;
      return [from, valueEnd === to - 1 && this.#columns.useAt(to - 1) ? to - 1 : to];
    });
  }

  #blindInsert(targets: readonly Table[], rows: readonly (readonly Range[] | undefined)[]): void {
    const fields = [...(this.#columns.columnsOf(targets[0]!)?.values() ?? [])].filter((field) => field !== null);
    const bound = rows.map((row = []) =>
      row.flatMap((range) => this.#tokens.operandIn(...range) ?? []).filter(({ literal }) => literal === undefined),
    );
    const isKnownPlain = fields.length === 0 && this.#columns.columnsOf(targets[0]!) !== undefined;
    if (!isKnownPlain) for (const operand of bound.flat()) this.stores.push({ field: undefined, operand });
    if (fields.length > 0)
      this.blindInserts.push({ fields, rows: bound.map((row) => row.map(({ valueIndex }) => valueIndex!)) });
  }

  #store(targets: readonly Table[], column: Name, range: Range | undefined): void {
    const resolved = this.#columns.inTables(targets, column);
    if (resolved === 'plain') return;
    const field = resolved === 'unknown' ? undefined : resolved;
    if (!range) return this.#refuse(field);
    for (const [from, to] of this.#outcomes(range)) {
      const operand = this.#tokens.operandIn(from, to);
      if (operand) this.stores.push({ field, operand });
      else if (!field?.codec) this.#storeParts(field, from, to);
      else if (!this.#isStoredForm(field, from, to)) this.#refuse(field);
    }
  }

  /** Of `concat(text, ?)` a filter can check the parts. */
  #storeParts(field: FieldHandling | undefined, from: number, to: number): void {
    for (let at = from; at < to; at++) {
      const operand = this.#tokens.operandIn(at, at + 1);
      if (operand && this.#tokens.placeOf(at).clause !== 'condition')
        this.stores.push({ field, operand, isPart: true });
    }
  }

  #isStoredForm(field: FieldHandling, from: number, to: number): boolean {
    if (to === from + 1 && ['NULL', 'DEFAULT'].includes(this.#tokens.key(from))) return true;
    const placed = this.#columns.useAt(from);
    if (placed?.to !== to) return false;
    const { source, qualifiers } = placed.use;
    // A qualifier that is not in sight names the proposed row.
    if (!source && qualifiers.some(({ key }) => key !== 'excluded') && this.#hasOtherColumns) return false;
    const other = this.#columns.resolveStored(placed.use);
    // A search would not find the copy of a value that was stored in a form of its own.
    return typeof other === 'object' && other.codec !== undefined && (!field.codec!.forms || !!other.codec.forms);
  }

  /** The parts of an expression of which one becomes its value. */
  #outcomes(range: Range): Range[] {
    const tokens = this.#tokens;
    const [from, to] = range;
    const key = tokens.key(from);
    let parts: Range[] = [];
    if (key === '(' && tokens.past(from) === to) parts = [this.#inParentheses(from + 1, to - 1)];
    else if (key === 'CASE' && tokens.key(to - 1) === 'END') parts = this.#branches(from + 1, to - 1);
    else if (CHOOSERS.has(key) && tokens.key(from + 1) === '(' && tokens.past(from + 1) === to)
      parts = tokens.listAt(from + 1).slice(key.endsWith('IF') ? 1 : 0);
    return parts.length === 0 ? [range] : parts.flatMap((part) => this.#outcomes(part));
  }

  /** A subquery stands for what it selects, unless it has several terms. */
  #inParentheses(from: number, to: number): Range {
    const tokens = this.#tokens;
    if (tokens.key(from) !== 'SELECT') return [from, to];
    let end = to;
    for (let at = from; at < to; at = tokens.past(at)) {
      if (['UNION', 'EXCEPT', 'INTERSECT'].includes(tokens.key(at))) return [from, to];
      if (tokens.key(at) === 'FROM') end = Math.min(end, at);
    }
    return [from + 1, end];
  }

  /** None if the CASE is only the first part of the expression. */
  #branches(from: number, to: number): Range[] {
    const branches: Range[] = [];
    let start: number | undefined;
    for (let at = from, depth = 0; at <= to; at = this.#tokens.past(at)) {
      const key = this.#tokens.key(at);
      if (depth === 0 && start !== undefined && (key === 'WHEN' || key === 'ELSE' || at === to)) {
        branches.push([start, at]);
        start = undefined;
      }
      if (depth === 0 && (key === 'THEN' || key === 'ELSE')) start = at + 1;
      else if (key === 'CASE') depth++;
      else if (key === 'END' && at < to && --depth < 0) return [];
    }
    return branches;
  }

  #refuse(field: FieldHandling | undefined): void {
    if (!field?.codec) return;
    this.problem ??=
      `${field.name} is encrypted, so its column takes only a bound value, a string, NULL or a column that is ` +
      'encrypted alike. The database would store anything else as plaintext.';
  }
}
