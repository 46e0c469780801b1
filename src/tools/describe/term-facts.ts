import type { Capabilities } from '../../dialect/capabilities.js';
import type { ColumnOrigin } from '../../dialect/description.js';
import { type CompoundTerm, enclosed, type SubqueryTerm, type Term } from '../../sql/conditions/term.js';
import { words } from '../../sql/names.js';
import type { ColumnUse } from '../../sql/reader/model.js';

/** What the SQL and the schema prove about a value. Each field is unset where they prove nothing. */
export interface Facts {
  readonly isNeverNull?: boolean | undefined;
  /** What a database with no types for expressions gives. */
  readonly kind?: 'number' | 'string' | undefined;
  /** A number of any type, also one that is read as text. */
  readonly isNumeric?: boolean | undefined;
  /** An array that holds no NULL. */
  readonly hasNoNullItems?: boolean | undefined;
  readonly dimensions?: number | undefined;
  /** The stored column that it is a copy of. The table's name includes its schema. */
  readonly copied?: ColumnOrigin | undefined;
}

/** The select that a term stands in. */
export interface TermScope {
  readonly text: string;
  readonly capabilities: Capabilities;
  /** Each result stands for at least one row, so an aggregate has something to work on. */
  readonly hasRows: boolean;
  /** The scope of an aggregate's arguments, which see the rows themselves. */
  readonly ofRows: () => TermScope;
  column(use: ColumnUse): Facts;
  /** `isScalar` is false where the rows become an array. */
  subquery(term: SubqueryTerm, isScalar: boolean): Facts;
}

/** The literal. It is told by its identity, since it leaves the type to the other choices. */
const NULL: Facts = {};
const COUNTERS = words('COUNT EXISTS ROW_NUMBER RANK DENSE_RANK');
const NEVER_NULL = /^(?:NOW|GEN_RANDOM_UUID|JSONB?_(?:BUILD_(?:OBJECT|ARRAY)|GROUP_(?:OBJECT|ARRAY)))$/;
const NUMBER_FUNCTIONS = words('SUM AVG TOTAL LENGTH ROUND ABS INSTR');
const TEXT_FUNCTIONS = words(
  `LOWER UPPER TRIM LTRIM RTRIM STRFTIME GROUP_CONCAT STRING_AGG CONCAT CONCAT_WS REPLACE PRINTF FORMAT DATE TIME
   DATETIME HEX`,
);
/** These give NULL only for NULL, if they are given text, numbers or rows. */
const OF_TEXT = words('LOWER UPPER TRIM LTRIM RTRIM LENGTH CHAR_LENGTH');
const OF_NUMBERS = words('ABS ROUND FLOOR CEIL CEILING');
const OF_ROWS = words('MIN MAX SUM AVG BOOL_AND BOOL_OR STRING_AGG ARRAY_AGG JSON_AGG JSONB_AGG');
const PREDICATES = words('= < <= > >= <=> IS IN LIKE BETWEEN AND OR NOT');
/** The name of an opaque term that is a call with FILTER, OVER or both. */
const EXTENDED_CALL = /^\w+ \((?<filter> FILTER \()?(?<over> OVER \S+)?$/;

export function factsOf(term: Term, scope: TermScope): Facts {
  const { kind } = term;
  if (/^current_(?:date|time|timestamp)$/i.test(scope.text.slice(term.start, term.end)))
    return { isNeverNull: true, kind: 'string' };
  if (kind === 'bound') return {};
  if (kind === 'column') return scope.column(term.use);
  if (kind === 'subquery') return scope.subquery(term, true);
  if (kind === 'clause') return factsOf(term.operands[0], scope);
  if (kind === 'literal') {
    if (term.value === null) return NULL;
    if (typeof term.value === 'number') return { isNeverNull: true, kind: 'number', isNumeric: true };
    return {
      isNeverNull: true,
      kind: term.text.startsWith("'") ? 'string' : undefined,
      hasNoNullItems: term.value === '{}',
    };
  }
  if (kind === 'call') return ofCall(term, scope);
  if (kind === 'operator') return ofOperator(term, scope);
  if (kind === 'opaque') return ofOpaque(term, scope);
  const inner = enclosed(term);
  if (inner) return factsOf(inner, scope);
  if (term.name !== 'CASE') return {};
  const results = term.operands.filter((one) => one.kind !== 'clause').map((one) => factsOf(one, scope));
  const hasElse = term.operands.at(-2)?.kind !== 'clause';
  return either(hasElse ? results : [...results, NULL]);
}

/** What holds for a value that may be any of these. */
export function either(choices: readonly Facts[]): Facts {
  const values = choices.filter((one) => one !== NULL);
  return {
    isNeverNull: choices.every((one) => one.isNeverNull),
    kind: values.every((one) => one.kind === values[0]!.kind) ? values[0]?.kind : undefined,
    isNumeric: values.every((one) => one.isNumeric),
    hasNoNullItems: values.every((one) => one.hasNoNullItems),
    dimensions: values.find((one) => one.dimensions)?.dimensions,
  };
}

function ofCall({ name, operands }: CompoundTerm, scope: TermScope): Facts {
  if (COUNTERS.has(name)) return { isNeverNull: true, kind: 'number', isNumeric: true };
  if (NEVER_NULL.test(name)) return { isNeverNull: true };
  const [subject] = operands;
  if (!subject) return {};
  if (name === 'ARRAY' && subject.kind === 'subquery') return arrayOf(scope.subquery(subject, false));
  if (name === 'CAST') return ofCast(subject, scope);
  const given = operands.filter((one) => one.kind !== 'clause' || one.name !== 'order');
  const isAggregate = OF_ROWS.has(name) && (given.length === 1 || name === 'STRING_AGG');
  const all = given.map((one) => factsOf(one, isAggregate ? scope.ofRows() : scope));
  const [first = {}] = all;
  if (name === 'COALESCE' || name === 'IFNULL')
    return { ...either(all), isNeverNull: all.some((one) => one.isNeverNull) };
  if (name === 'IF' || name === 'IIF') return all.length === 3 ? either(all.slice(1)) : {};
  if (name === 'NULLIF') return either([first, NULL]);
  if (name === 'ARRAY_AGG') return { ...arrayOf(first), isNeverNull: scope.hasRows };
  if (name === 'ARRAY_REMOVE') return { ...either([first]), hasNoNullItems: first.hasNoNullItems || all[1] === NULL };
  if (/^(?:STRING|REGEXP_SPLIT)_TO_ARRAY$/.test(name)) return { hasNoNullItems: all.length === 2 };
  const keepsValues =
    (isAggregate && scope.hasRows) ||
    (OF_TEXT.has(name) && first.kind === 'string') ||
    (OF_NUMBERS.has(name) && first.isNumeric);
  const isNeverNull =
    (keepsValues && all.every((one) => one.isNeverNull)) || (name === 'CONCAT' && scope.capabilities.concatSkipsNull);
  if (name === 'MIN' || name === 'MAX') return { ...either(all), isNeverNull };
  if (NUMBER_FUNCTIONS.has(name)) return { isNeverNull, kind: 'number', isNumeric: true };
  return { isNeverNull, kind: TEXT_FUNCTIONS.has(name) ? 'string' : undefined };
}

function ofOperator({ name, operands }: CompoundTerm, scope: TermScope): Facts {
  const [left, right] = operands;
  if (name === '::') return ofCast(left!, scope);
  const members = name === 'IN' && right?.kind === 'group' ? [left!, ...right.operands] : operands;
  const all = members.map((one) => factsOf(one, scope));
  const hasValues = all.every((one) => one.isNeverNull);
  if (name === '||') return { ...either(all), kind: 'string', isNumeric: false };
  if (PREDICATES.has(name)) {
    // An extension may give `<=>` another meaning, and `a IS NULL || b` is no test.
    const isTest =
      name === 'IS'
        ? right?.kind === 'literal'
        : name === '<=>' && /distinct/i.test(scope.text.slice(left!.end, right?.start));
    // Where values are coerced, a comparison with text that is no date gives NULL.
    const isSafe = !scope.capabilities.coercesTextToNumber || all.every((one) => one.kind ?? one.isNumeric);
    return { isNeverNull: isTest || (hasValues && isSafe), kind: 'number' };
  }
  if (!/^[-+*/%]$/.test(name)) return {};
  // Some databases give NULL for a division by zero, and SQLite makes the divisor of `%` an integer.
  const isDefined =
    !/[/%]/.test(name) || (right?.kind === 'literal' && typeof right.value === 'number' && right.value >= 1);
  const isNumeric = all.every((one) => one.isNumeric);
  const kind = all.every((one) => one.kind === 'number') ? 'number' : undefined;
  return { isNeverNull: hasValues && isDefined && isNumeric, kind, isNumeric };
}

function ofCast(subject: Term, scope: TermScope): Facts {
  const facts = factsOf(subject, scope);
  const type = /^\s*(::|AS\s)\s*(\w+)(?:\s*\([^)]*\))?\s*(\[)?/i.exec(scope.text.slice(subject.end)) ?? [];
  const [, operator, name = '', bracket] = type;
  const isLiteral = operator === '::' && subject.kind === 'literal' && subject.value !== 'null';
  if (bracket)
    return { ...either([facts]), kind: undefined, isNeverNull: facts.isNeverNull && (isLiteral || !!facts.dimensions) };
  const isNumeric = /^(?:(?:big|small)?int(?:eger|\d)?|(?:un)?signed|decimal|numeric|real|float\d?|double)$/i.test(
    name,
  );
  const kind = isNumeric ? 'number' : /^(?:text|(?:var)?char)$/i.test(name) ? 'string' : undefined;
  // A cast to a date, or of JSON, may give NULL.
  const isSafe = isLiteral || (kind !== undefined && (facts.kind !== undefined || facts.isNumeric));
  return {
    isNeverNull: facts.isNeverNull && isSafe,
    kind: /^(?:un)?signed$/i.test(name) || /big/i.test(name) ? undefined : kind,
    isNumeric,
  };
}

function ofOpaque({ name, operands }: CompoundTerm, scope: TermScope): Facts {
  const [call, condition] = operands;
  const last = operands.at(-1);
  if (name === 'ARRAY [' && last?.kind === 'group')
    return arrayOf(either(last.operands.map((one) => factsOf(one, scope))));
  const { filter, over } = EXTENDED_CALL.exec(name)?.groups ?? {};
  if (call?.kind !== 'call' || !(filter ?? over)) return {};
  // A filter or a frame may leave no rows, and a window sees results, not the rows behind them.
  const inner: TermScope = { ...scope, hasRows: false, ofRows: over ? () => scope : scope.ofRows };
  const facts = ofCall(call, inner);
  const textOf = (term: Term | undefined): string =>
    scope.text
      .slice(term?.start, term?.end ?? 0)
      .replace(/\s+/g, ' ')
      .toLowerCase();
  const tested = condition?.kind === 'call' ? textOf(condition.operands[0]) : undefined;
  const dropsNull = call.name === 'ARRAY_AGG' && filter && tested === `${textOf(call.operands[0])} is not null`;
  return dropsNull && facts.dimensions === 1 ? { ...facts, hasNoNullItems: true } : facts;
}

function arrayOf({ isNeverNull, dimensions = 0, hasNoNullItems }: Facts): Facts {
  return {
    isNeverNull: true,
    dimensions: dimensions + 1,
    hasNoNullItems: dimensions > 0 ? hasNoNullItems : isNeverNull,
  };
}
