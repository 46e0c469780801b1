import type { DialectName } from '../syntax.js';
import { fold, onEqualValues, type Scalar, scalarOf, truthOf } from './fold.js';
import type { ColumnTerm, Term } from './term.js';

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

/** The table whose rows a condition should pick from. */
export interface Subject {
  readonly name: string;
  /** Where the sources start whose columns tell its rows apart, itself first. */
  readonly sources: readonly number[];
  /** Whether a column that stands alone can only be its own. */
  readonly isAlone: boolean;
  readonly keys: readonly string[];
  /** Columns that every live row has one value in. */
  readonly fixed: ReadonlyMap<string, Scalar>;
  /** A column that the library compares by itself. */
  readonly version: string | undefined;
}

const known = (value: Scalar, usesRow = false): Verdict => ({ value, usesRow, identity: JSON.stringify(value) });
const truthIn = ({ value }: Verdict): boolean | null | undefined => (value === undefined ? undefined : truthOf(value));

/** Works out, with a statement's values, whether a condition leaves any live row of a table alone. */
export class Judge {
  readonly #subject: Subject;
  readonly #values: readonly unknown[];
  readonly #dialect: DialectName;

  constructor(subject: Subject, values: readonly unknown[], dialect: DialectName) {
    this.#subject = subject;
    this.#values = values;
    this.#dialect = dialect;
  }

  /** A condition that does not depend on the row takes all of them or none, so it must be known to take none. */
  isEffective(term: Term): boolean {
    const verdict = this.#of(term);
    return verdict.value === undefined ? verdict.usesRow : !truthOf(verdict.value);
  }

  #of(term: Term): Verdict {
    switch (term.kind) {
      case 'literal':
        return known(term.value);
      case 'bound': {
        const value = scalarOf(this.#values[term.index]);
        return value === undefined ? { usesRow: false, identity: `?${term.index}`, isNeverNull: true } : known(value);
      }
      case 'column':
        return this.#column(term);
      case 'opaque':
        return { usesRow: term.columns.some((column) => this.#concerns(column)), identity: term.text };
      case 'among': {
        const { table, where, column } = term;
        const { name, sources } = this.#subject;
        const inner = new Judge({ ...this.#subject, sources: [table.start, ...sources] }, this.#values, this.#dialect);
        if (table.name.key === name && !inner.isEffective(where)) return known(1);
        return { usesRow: this.#concerns(column), identity: `among ${table.start}` };
      }
      default:
        return this.#applied(term.name, term.operands);
    }
  }

  #concerns({ source }: ColumnTerm): boolean {
    return source === undefined || this.#subject.sources.includes(source);
  }

  #column(column: ColumnTerm): Verdict {
    const { name, source } = column;
    const { sources, fixed, keys, isAlone } = this.#subject;
    const isOwn = source === undefined || source === sources[0];
    if (isOwn && fixed.has(name)) return known(fixed.get(name) ?? null, true);
    const identity = `[${source ?? (isAlone ? sources[0] : '')} ${name}]`;
    return { usesRow: this.#concerns(column), identity, isNeverNull: isOwn && keys.includes(name) };
  }

  #applied(name: string, terms: readonly Term[]): Verdict {
    const [first, second] = terms;
    if (name === '=' && first?.kind === 'column' && first.name === this.#subject.version && second?.kind === 'bound')
      return known(1);
    const operands = terms.map((term) => this.#of(term));
    if (name === 'AND' || name === 'OR') return connected(name === 'OR', operands);
    if (name === 'COALESCE' || name === 'IFNULL') {
      const rest = operands.filter(({ value }) => value !== null);
      if (rest.length < 2 || rest[0]!.value !== undefined) return rest[0] ?? known(null);
    }
    if (name !== 'IN') return this.#folded(name, operands);
    const [left, ...items] = operands;
    return connected(
      true,
      items.map((item) => this.#folded('=', [left!, item])),
    );
  }

  #folded(name: string, operands: readonly Verdict[]): Verdict {
    const [left, right] = operands;
    const usesRow = operands.some((operand) => operand.usesRow);
    const values = operands.map(({ value }) => value);
    let value = values.includes(undefined) ? undefined : fold(name, values as Scalar[], this.#dialect);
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
