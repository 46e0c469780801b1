import { getOrCreate } from '../../support/objects.js';
import { TermReader } from '../conditions/read-term.js';
import { type CompoundTerm, enclosed, operandOf, operandsOf, type Term, termsIn } from '../conditions/term.js';
import { foldedOf } from '../folded-text.js';
import { words } from '../names.js';
import type { Name, Structure, Table } from '../reader/model.js';
import { isWrite } from '../reader/read-structure.js';
import { sourcesIn } from '../reader/scope.js';
import type { SqlText } from '../sql-text.js';
import {
  type ColumnPath,
  isComputation,
  isInterval,
  merged,
  OriginFinder,
  type Origins,
  type TermType,
} from './origins.js';
import { storesOf, unnamedRowsOf } from './stores.js';

/**
 * - `equated`: a side of `=`, `<>` or IN.
 * - `ordered`: a side of `<`, BETWEEN or their like.
 * - `computed`: an operand of arithmetic.
 * - `combined`: an operand of an operator on JSON or arrays, such as `@>`, or of a cast.
 * - `listed`: the list of `= ANY (…)`.
 */
export type Role = 'stored' | 'equated' | 'ordered' | 'computed' | 'combined' | 'listed';

/** What a bound value meets, as far as the SQL tells. */
export interface Meeting {
  readonly role: Role;
  /** Those that exist are the ones that it meets. */
  readonly columns: readonly ColumnPath[];
  readonly type: TermType | undefined;
  /** It is computed into a result, whose type goes by its own. */
  readonly isSelected: boolean;
  /** Of a computation: whether it divides, and whether the SQL makes an operand something other than a number. */
  readonly divides?: boolean;
  readonly isMixed?: boolean;
}

export interface Meetings {
  /** By the index of the value. Equal ones are the same object. */
  readonly byValue: readonly (Meeting | undefined)[];
  /** Whether a value is compared with something other than a bare column. */
  readonly comparesExpression: boolean;
  /** Whether the text asks about the statement before it, so that nothing may be sent in between. */
  readonly looksBack: boolean;
}

type Target = Pick<Origins, 'columns' | 'type'>;

const EQUALITIES = words('= <=> IN IS');
const ORDERINGS = words('< <= > >= BETWEEN');
const COMPARING_FUNCTIONS = new Map<string, Role>([
  ['NULLIF', 'equated'],
  ['FIELD', 'equated'],
  ['GREATEST', 'ordered'],
  ['LEAST', 'ordered'],
]);
/** The arguments that take JSON. The others are paths, which are arrays of text. */
const JSON_ARGUMENTS: readonly (readonly [RegExp, readonly number[]])[] = [
  [/^JSONB?_(?:ARRAY_(?:ELEMENTS(?:_TEXT)?|LENGTH)|TO_RECORDSET)$/, [0]],
  [/^JSONB?_POPULATE_RECORDSET$/, [1]],
  [/^JSONB_(?:SET|INSERT)$/, [0, 2]],
];
const CONTAINMENT = / (?:@>|<@|&&) /;
const LOOKS_BACK = /\b(?:found_rows|row_count)\s*\(|@@(?:\w+\.)?(?:warning|error)_count/i;
const NO_TARGET: Target = { columns: [], type: undefined };

export function meetingsOf(text: SqlText): Meetings {
  const folded = text.derive(foldedOf);
  if (folded) {
    const short = folded.text.derive(meetingsOf);
    return { ...short, byValue: Array.from(folded.indexes, (index) => short.byValue[index]) };
  }
  const { byValue, comparesExpression } = new MeetingFinder(text);
  return { byValue, comparesExpression, looksBack: LOOKS_BACK.test(text.sql) };
}

class MeetingFinder {
  readonly byValue: (Meeting | undefined)[];
  comparesExpression = false;
  readonly #origins: OriginFinder;
  readonly #meetings = new Map<string, Meeting>();
  readonly #lastOf = new Map<readonly number[], Meeting>();

  constructor(text: SqlText) {
    const reader = new TermReader(text);
    this.byValue = [];
    for (const index of reader.valueIndexes.values()) while (this.byValue.length <= index) this.byValue.push(undefined);
    this.#origins = new OriginFinder(reader, text.marked);
    const { problem, statements, blocks } = reader.structure;
    if (problem !== undefined || statements.some(({ kind }) => kind === 'other')) this.#guessEqualities(reader);
    this.#visitJoins(reader.structure);
    for (const write of blocks.filter(isWrite)) {
      for (const { tables, column, term } of storesOf(write, reader)) if (term) this.#store(term, tables, column.key);
      for (const row of unnamedRowsOf(write, reader))
        row.forEach((term, at) => this.#store(term, write.targets, { at, width: row.length }));
    }
    const controls = statements.filter(({ kind }) => kind === 'control');
    for (const clause of reader.clausesIn({ start: 0, end: Infinity })) {
      // The `=` of a SET compares nothing.
      const isSetting = controls.some(({ start, end }) => start <= clause.start && clause.end <= end);
      const roots = isSetting ? termsIn(clause).filter(({ kind }) => kind === 'subquery') : [clause];
      // Inner terms first, so that the comparison around a choice has the last word.
      for (const term of roots.flatMap((root) => termsIn(root)).toReversed())
        if (term.kind !== 'clause' && term.kind !== 'subquery' && 'operands' in term)
          this.#visit(term, clause.name === 'item');
    }
    for (const [{ end }, index] of reader.valueIndexes)
      if (text.marked.startsWith('::', end)) this.#cast([index], this.#origins.castAt(end));
  }

  /** USING and NATURAL compare columns, which a subquery may have made of values. */
  #visitJoins({ blocks }: Structure): void {
    const sources = blocks.flatMap((block) => ('from' in block && block.from ? sourcesIn(block.from) : []));
    const aliases = (): Name[] =>
      blocks.flatMap((block) => (block.kind === 'select' ? block.items.flatMap(({ alias }) => alias ?? []) : []));
    for (const { left, right, using, isNatural } of sources.filter((source) => source.kind === 'join'))
      for (const key of new Set((isNatural ? aliases() : using?.columns)?.map((name) => name.key))) {
        const [one, other] = [this.#origins.ofName([left], key), this.#origins.ofName([right], key)];
        // NATURAL compares nothing where the other side lacks the name, and then the value must stay as it is.
        const role = isNatural ? 'stored' : 'equated';
        this.#note(one.values, role, other);
        this.#note(other.values, role, one);
      }
  }

  #store(term: Term, tables: readonly Table[], column: ColumnPath['column']): void {
    const columns = tables.map(({ path }) => ({ table: path.text, column }));
    const { values, type } = this.#origins.of(term);
    const cast = type === 'json' ? operandOf(term)?.valueIndex : undefined;
    if (cast === undefined) this.#note(values, 'stored', { columns, type: undefined });
    else this.#note([cast], 'stored', { columns, type });
  }

  /** A cast decides, but JSON that is stored still meets its column. */
  #cast(values: readonly number[], type: TermType | undefined): void {
    const others = values.filter((index) => this.byValue[index]?.role !== 'stored' || type !== 'json');
    this.#note(others, 'combined', { columns: [], type });
  }

  #visit(term: CompoundTerm, isSelected: boolean): void {
    const { kind, name, operands } = term;
    const origins = this.#origins;
    const [first, ...others] = operands;
    if (!first) return;
    if (isComputation(term)) return operands.some(isInterval) ? undefined : this.#compute(term, isSelected);
    if (kind === 'group') {
      if (first.kind !== 'clause' || first.name !== 'case') return;
      const whens = others.filter((one) => one.kind === 'clause');
      return this.#compare('equated', first, whens);
    }
    if (kind === 'call') {
      const role = COMPARING_FUNCTIONS.get(name);
      if (role) return this.#compare(role, first, others, true);
      if (name === 'CAST') return this.#cast(origins.of(first).values, origins.of(term).type);
      for (const at of JSON_ARGUMENTS.find(([pattern]) => pattern.test(name))?.[1] ?? [])
        if (operands[at]) this.#note(origins.of(operands[at]).values, 'combined', { columns: [], type: 'json' });
      return;
    }
    if (name === '||' || (kind === 'opaque' && CONTAINMENT.test(name))) {
      const { values, columns } = merged(operands.map((one) => origins.of(one)));
      const isJson = operands.some((one) => origins.of(one).type === 'json') || / (?:->|#>) /.test(name);
      // In `a -> ? @> ?` only the last is compared.
      const own = kind === 'opaque' && operands.length > 2 ? origins.of(operands.at(-1)!).values : values;
      return this.#note(own, 'combined', { columns, type: isJson ? 'json' : undefined });
    }
    if (kind !== 'operator' || !others[0] || !(EQUALITIES.has(name) || ORDERINGS.has(name))) return;
    const list = operandsOf(others[0], 'call', 'ANY', 'SOME', 'ALL')?.[0];
    if (list?.kind === 'bound') return this.#note([list.index], 'listed', origins.of(first));
    const members = name === 'IN' ? operandsOf(others[0], 'group', '(') : undefined;
    this.#compare(EQUALITIES.has(name) ? 'equated' : 'ordered', first, members ?? others);
  }

  #compute(term: CompoundTerm, isSelected: boolean): void {
    const { columns, type } = this.#origins.of(term);
    const values = this.#operandValues(term);
    if (values.length === 0) return;
    this.#note(
      values,
      'computed',
      { columns, type: 'number' },
      {
        // Only an exact number can be rounded to a place.
        isSelected: isSelected && !(term.name === 'ROUND' && term.operands.length > 1),
        divides: termsIn(term).some((one) => one.kind === 'operator' && one.name === '/'),
        isMixed: type === 'other',
      },
    );
  }

  /** In `amount * (1 - ?)` the value meets the column too. */
  #operandValues(term: Term): readonly number[] {
    const inner = enclosed(term);
    if (inner) return this.#operandValues(inner);
    if (term.kind !== 'operator' && term.kind !== 'call') return this.#origins.of(term).values;
    if (!isComputation(term)) return this.#origins.of(term).values;
    if (term.name === 'ROUND') return term.operands.slice(0, 1).flatMap((one) => this.#operandValues(one));
    return term.operands.some(isInterval) ? [] : term.operands.flatMap((one) => this.#operandValues(one));
  }

  /** Rows are compared part by part. A value that faces nothing known goes by its own side, as in `coalesce(?, a)`. */
  #compare(role: Role, subject: Term, others: readonly Term[], isCall = false): void {
    const rows = others.map((other) => this.#origins.ofRow(other));
    const isBare = [subject, ...others].every(
      ({ kind }) => kind === 'column' || kind === 'bound' || kind === 'literal',
    );
    this.#origins.ofRow(subject).forEach((left, at) => {
      const right = merged(rows.flatMap((row) => row[at] ?? []));
      this.comparesExpression ||= (isCall || !isBare) && left.values.length + right.values.length > 0;
      this.#note(left.values, role, isKnown(right) ? right : left);
      this.#note(right.values, role, isKnown(left) || left.values.length === 0 ? left : right);
    });
  }

  /** In SQL that the reader does not take, a value after WHERE and `=` is still known to be compared. */
  #guessEqualities({ tokens, valueIndexes }: TermReader): void {
    let isCondition = false;
    let isEquated = false;
    for (const [at, token] of tokens.entries()) {
      const { kind, text } = token;
      if (/^(?:WHERE|JOIN|HAVING|SET|UPDATE)$/.test(text)) isCondition = text !== 'SET' && text !== 'UPDATE';
      if (kind === 'value' && isCondition && isEquated) this.#note([valueIndexes.get(token)!], 'equated', NO_TARGET);
      else if (kind !== 'comment' && text !== '(' && text !== ',')
        isEquated = text === 'IN' || (text === '=' && !/[<>]/.test(tokens[at - 1]?.text ?? ''));
    }
  }

  #note(values: readonly number[], role: Role, { columns, type }: Target, more?: Partial<Meeting>): void {
    if (values.length === 0) return;
    const meeting = { role, columns, type, isSelected: false, ...more };
    const shared = getOrCreate(this.#meetings, JSON.stringify(meeting), () => meeting);
    // The values of a subquery's column come again with each mention of it.
    if (this.#lastOf.get(values) === shared) return;
    if (values.length > 1) this.#lastOf.set(values, shared);
    for (const index of values) this.byValue[index] = shared;
  }
}

function isKnown({ columns, type }: Target): boolean {
  return columns.length > 0 || type !== undefined;
}
