import { words } from '../names.js';
import type { ColumnUse, Source, Table } from '../reader/model.js';
import { bareValue } from '../typed-value.js';
import { fold, onEqualValues, type Scalar, scalarOf, truthOf, type ValueRules } from './fold.js';
import { columnsIn, type CompoundTerm, enclosed, operandOf, operandsOf, type SubqueryTerm, type Term } from './term.js';

/** What is known of a table's rows. Columns go by their names in lower case. */
export interface RowFacts {
  /** Columns that are never NULL. */
  readonly keys: readonly string[];
  /** Columns in which every live row has one value, such as a delete marker. */
  readonly liveValues: ReadonlyMap<string, unknown>;
  /** Columns that the library compares with a bound value by itself, as it raises them. */
  readonly versions: readonly string[];
}

/** The table whose rows a condition should pick from. */
export interface JudgedTable extends RowFacts {
  /** The sources whose columns tell its rows apart, itself first. */
  readonly sources: readonly [Table, ...Source[]] | readonly [];
  /** Whether a column that stands alone can only be its own. */
  readonly isAlone: boolean;
}

/** What a term gives for the live rows of one table. */
interface Verdict {
  /** Set if it is known, and the same for all of them. */
  readonly value?: Scalar | undefined;
  /** Whether it was worked out from the row. */
  readonly usesRow: boolean;
  /** Two terms with one identity give the same. */
  readonly identity: string;
  readonly isNeverNull?: boolean;
}

/** They look like columns. */
const BARE_FUNCTIONS = words('current_date current_time current_timestamp localtime localtimestamp current_user');

const known = (value: Scalar, usesRow = false): Verdict => ({ value, usesRow, identity: JSON.stringify(value) });
const truthIn = ({ value }: Verdict): boolean | null | undefined => (value === undefined ? undefined : truthOf(value));

/** Works out, with a statement's values, whether a condition leaves any live row of a table alone. */
export class Judge {
  readonly #table: JudgedTable;
  readonly #values: readonly unknown[];
  readonly #rules: ValueRules;

  constructor(table: JudgedTable, values: readonly unknown[], rules: ValueRules) {
    this.#table = table;
    this.#values = values;
    this.#rules = rules;
  }

  /** Conditions that do not depend on the row take all of them or none, so they must be known to take none. */
  picksRows(...conditions: Term[]): boolean {
    const verdict = connected(false, conditions.map(this.#of));
    return verdict.value === undefined ? verdict.usesRow : !truthOf(verdict.value);
  }

  isAlwaysTrue(condition: Term): boolean {
    return truthIn(this.#of(condition)) === true;
  }

  readonly #of = (term: Term): Verdict => {
    const inner = enclosed(term);
    if (inner) return this.#of(inner);
    switch (term.kind) {
      case 'literal':
        return term.value === undefined ? this.#unknown(term) : known(term.value);
      case 'bound': {
        const value = scalarOf(bareValue(this.#values[term.index]));
        return value === undefined ? { isNeverNull: true, ...this.#unknown(term) } : known(value);
      }
      case 'column':
        return this.#column(term.use);
      case 'operator':
        return term.isNegated ? this.#folded('NOT', [this.#operator(term)]) : this.#operator(term);
      case 'call':
        return this.#call(term);
      default:
        return this.#unknown(term);
    }
  };

  #unknown(term: Term): Verdict {
    return { usesRow: columnsIn(term).some((use) => this.#concerns(use)), identity: identityOf(term) };
  }

  #concerns({ source, qualifiers, column }: ColumnUse): boolean {
    if (qualifiers.length === 0) return !BARE_FUNCTIONS.has(column.text.toLowerCase());
    return source === undefined || this.#table.sources.some((one) => one === source);
  }

  #column(use: ColumnUse): Verdict {
    const { source, column } = use;
    const { sources, liveValues, keys, isAlone } = this.#table;
    const isOwn = source === undefined || source === sources[0];
    if (isOwn && liveValues.has(column.key)) return known(scalarOf(liveValues.get(column.key)) ?? null, true);
    const identity = `[${(source ?? (isAlone ? sources[0] : undefined))?.start} ${column.key}]`;
    return { usesRow: this.#concerns(use), identity, isNeverNull: isOwn && keys.includes(column.key) };
  }

  #call(term: CompoundTerm): Verdict {
    const { name, operands } = term;
    if (name === 'CAST' && operands[0]?.kind === 'bound') return this.#of(operands[0]);
    if (operands.length === 0 || !/^(?:COALESCE|IFNULL|CONCAT)$/.test(name)) return this.#unknown(term);
    const verdicts = operands.map(this.#of);
    const rest = verdicts.filter(({ value }) => value !== null);
    const isDecided = name !== 'CONCAT' && (rest.length < 2 || rest[0]!.value !== undefined);
    return isDecided ? (rest[0] ?? known(null)) : this.#folded(name, verdicts);
  }

  /** Leaves a negation to the caller. */
  #operator(term: CompoundTerm): Verdict {
    const { name, operands } = term;
    const [first, second] = operands as [Term, Term?];
    if (name === 'IN') return this.#membership(first, second!) ?? this.#unknown(term);
    // PostgreSQL needs `?::text IS NULL`. A number or a column may be changed by its cast.
    if (name === '::') return operandOf(term) || first.kind === 'group' ? this.#of(first) : this.#unknown(term);
    const isVersion = first.kind === 'column' && this.#table.versions.includes(first.use.column.key);
    if (name === '=' && isVersion && second!.kind === 'bound') return known(1);
    const verdicts = operands.map(this.#of);
    const [left, right, third] = verdicts as [Verdict, Verdict, Verdict?];
    switch (name) {
      case 'AND':
      case 'OR':
        return connected(name === 'OR', verdicts);
      case 'BETWEEN':
        if (!third) return this.#unknown(term);
        return connected(false, [this.#folded('>=', [left, right]), this.#folded('<=', [left, third])]);
      case 'IS': {
        const isTruthTest = second!.kind === 'literal' && /^(?:TRUE|FALSE)$/.test(second!.text);
        return this.#folded('<=>', [isTruthTest ? connected(false, [left]) : left, right]);
      }
      case '!':
        return this.#folded('NOT', verdicts);
      case 'LIKE':
        return this.#folded(name, [left, right]);
      default:
        return this.#folded(name, !second && (name === '+' || name === '-') ? [known(0), left] : verdicts);
    }
  }

  #membership(left: Term, right: Term): Verdict | undefined {
    if (right.kind === 'subquery') return left.kind === 'column' ? this.#among(left.use, right) : undefined;
    const items = operandsOf(right, 'group', '(');
    const sought = this.#of(left);
    const tests = items?.map((item) => this.#folded('=', [sought, this.#of(item)]));
    return tests && connected(true, tests);
  }

  /** `column IN (SELECT column FROM table WHERE …)`, with nothing else that could leave rows out. */
  #among(use: ColumnUse, subquery: SubqueryTerm): Verdict | undefined {
    const { query, operands, results } = subquery;
    const [select] = query.terms;
    if (select?.kind !== 'select' || select.from?.kind !== 'table' || select.from.commonTable) return undefined;
    const { from, where } = select;
    const isPlain = select.start === query.start && (where.condition ?? from).end === query.end;
    if (!isPlain || results[0]?.kind !== 'column' || results[0].use.column.key !== use.column.key) return undefined;
    const { sources } = this.#table;
    const inner = new Judge({ ...this.#table, sources: [from, ...sources] }, this.#values, this.#rules);
    const conditions = where.condition ? operands.at(-1)!.operands : [];
    if (from.name.key === sources[0]?.name.key && !inner.picksRows(...conditions)) return known(1);
    return { usesRow: this.#concerns(use), identity: `among ${from.start}` };
  }

  #folded(name: string, operands: readonly Verdict[]): Verdict {
    const [left, right] = operands;
    const usesRow = operands.some((operand) => operand.usesRow);
    const values = operands.map(({ value }) => value);
    let value = values.includes(undefined) ? undefined : fold(name, values as Scalar[], this.#rules);
    // Rows that hold NULL would be spared, but nobody writes `name = name` to mean that.
    if (value === undefined && left!.identity === right?.identity) value = onEqualValues(name);
    if (value === undefined && name === 'LIKE' && /^%+$/.test(String(right!.value))) value = 1;
    if (name === '<=>' && left!.isNeverNull && right!.value === null) value = 0;
    if (value !== undefined) return known(value, usesRow);
    if (name === 'NOT') return { usesRow, identity: negated(left!.identity) };
    // `a >= b` is the opposite of `a < b`.
    const opposite = { '>=': '<', '<=': '>' }[name];
    const identity = `${opposite ?? name}(${operands.map((operand) => operand.identity).join()})`;
    return { usesRow, identity: opposite ? negated(identity) : identity };
  }
}

/** Two texts with bound values need not mean the same. */
function identityOf(term: Term): string {
  if (term.kind === 'bound') return `?${term.index}`;
  if (term.kind === 'literal') return term.text;
  if (term.kind === 'column') return [...term.use.qualifiers, term.use.column].map(({ key }) => key).join('.');
  const isNegated = term.kind === 'operator' && term.isNegated;
  return `{${isNegated ? 'NOT ' : ''}${term.name}: ${term.operands.map(identityOf).join()}}`;
}

function negated(identity: string): string {
  return identity.startsWith('!') ? identity.slice(1) : `!${identity}`;
}

/** OR is decided by one operand that is true, and AND by one that is false. */
function connected(decider: boolean, operands: readonly Verdict[]): Verdict {
  const identities = new Set(operands.map(({ identity }) => identity));
  const isDecided = operands.some(
    (operand) => truthIn(operand) === decider || identities.has(negated(operand.identity)),
  );
  if (isDecided) return known(Number(decider));
  const open = operands.filter(({ value }) => value === undefined);
  const hasNull = operands.some(({ value }) => value === null);
  if (open.length === 0) return known(hasNull ? null : Number(!decider));
  if (open.length === 1 && !hasNull) return open[0]!;
  const identity = `${decider ? 'OR' : 'AND'}(${[...identities].join()})`;
  return { usesRow: open.some(({ usesRow }) => usesRow), identity };
}
