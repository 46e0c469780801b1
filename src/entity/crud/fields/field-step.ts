import type { FieldHandling } from '../../model/field-handling.js';
import { FieldValue, type HandledFields } from '../../model/handled-fields.js';
import { TybatisError } from '../../../support/errors/tybatis-error.js';
import type { Execution, Outcome, Plugin, StatementCall } from '../../../runtime/plugin/plugin.js';
import type { BoundSql, SqlEdit } from '../../../runtime/plugin/bound-sql.js';
import type { Operand } from '../../../sql/conditions/term.js';
import type { SqlText } from '../../../sql/sql-text.js';
import { SqlWriter } from '../../../sql/sql-writer.js';
import { bareValue } from '../../../sql/typed-value.js';
import type { TypeRegistry } from '../../../mapping/type-handler/type-registry.js';
import type { ValueWriter } from '../../../mapping/type-handler/value-writer.js';
import type { FactoryDescription } from '../factory-description.js';
import { FieldValues } from './field-values.js';
import { notComparable, notSearchable } from './refusals.js';
import { planValues, type Search, type ValuePlan } from './value-plan.js';

/** Tells the field that a value was read from, for a column that does not tell. */
type Origin = (operand: Operand) => FieldHandling | undefined;

/** The plugins, and the step that carries out their field hooks if they have any. It follows all custom rewrites. */
export function withFieldStep(
  plugins: readonly Plugin[],
  description: FactoryDescription,
  types: TypeRegistry,
  writer: ValueWriter,
): readonly Plugin[] {
  const values = new FieldValues(types, writer);
  description.fields.storedBytes = (field, given) => values.storedBytes(field, given);
  return description.hasFieldPlugins ? [...plugins, new FieldStep(description.fields, values)] : plugins;
}

/** Goes by the SQL itself, so that it holds however a value got there: from BaseMapper, a wrapper, or XML. */
class FieldStep implements Plugin {
  readonly name = 'fields';
  readonly #fields: HandledFields;
  readonly #values: FieldValues;
  #analysis: { version: number; run: (text: SqlText) => ValuePlan } | undefined;

  constructor(fields: HandledFields, values: FieldValues) {
    this.#fields = fields;
    this.#values = values;
  }

  rewrite(sql: BoundSql, call: StatementCall): BoundSql {
    const plan = this.#planOf(sql);
    if (plan.problem !== undefined) throw refusal(plan.problem);
    const origin: Origin = ({ valueIndex }) => {
      const value = valueIndex === undefined ? undefined : sql.given[valueIndex];
      if (!(value instanceof FieldValue)) return undefined;
      const { owner, property } = value;
      // Any object that is no entity stands for that of the statement's mapper.
      const isEntity = this.#fields.fieldsOf(owner) ?? call.factory.entities.some(({ type }) => type === owner);
      return this.#fields.fieldsOf(isEntity ? owner : call.statement.entity?.type)?.get(property);
    };
    refuseUnplaced(plan, origin, sql);
    const edits = plan.searches.flatMap((search) => this.#search(search, origin, sql));
    for (const { operand, isPart, field = origin(operand) } of plan.stores) {
      if (isPart && field?.codec) throw refusal(notComparable(field));
      const given = valueOf(operand, sql);
      const stored = field ? this.#values.stored(field, given) : given;
      if (stored !== given) edits.push(binding(operand, stored));
    }
    // Any value gives the same answer, so the plaintext need not travel.
    for (const operand of plan.nullTests)
      if (origin(operand)?.codec && bareValue(valueOf(operand, sql)) !== null) edits.push(binding(operand, '*'));
    return sql.edit(edits);
  }

  /** A page adds its order after all rewrites. */
  execute({ statement, sql }: Execution, proceed: () => Promise<Outcome>): Promise<unknown> {
    const problem = statement.command === 'select' ? this.#planOf(sql).orderProblem : undefined;
    return problem === undefined ? proceed() : Promise.reject(refusal(problem));
  }

  #search(search: Search, origin: Origin, sql: BoundSql): SqlEdit[] {
    const { start, end, column, isNegated, operands } = search;
    const field = search.field ?? operands.map(origin).find((found) => found?.codec);
    if (!field) return [];
    if (!field.codec!.forms) throw refusal(notSearchable(field));
    const forms = operands.map((operand) => this.#values.forms(field, valueOf(operand, sql)));
    if (forms.every(({ length }) => length === 1)) return operands.map((one, at) => binding(one, forms[at]![0]));
    const writer = new SqlWriter().text(' ').put(sql.slice(column.start, column.end));
    writer.text(isNegated ? ' NOT IN (' : ' IN (').list(forms.flat(), ', ', (form) => writer.value(form));
    return [{ start, end, sql: writer.text(')').done() }];
  }

  /** A plan is good until another table becomes known. */
  #planOf(sql: BoundSql): ValuePlan {
    const fields = this.#fields;
    if (this.#analysis?.version !== fields.version)
      this.#analysis = { version: fields.version, run: (text) => planValues(text, fields) };
    return sql.source.derive(this.#analysis.run);
  }
}

function refuseUnplaced({ loose, blindRows }: ValuePlan, origin: Origin, sql: BoundSql): void {
  for (const operand of loose) {
    const field = origin(operand);
    if (field?.codec && bareValue(valueOf(operand, sql)) !== null) throw refusal(notComparable(field));
  }
  for (const { fields, operands } of blindRows) {
    const present = operands.map((operand) => origin(operand)?.spec.property);
    const missing = fields.find(({ spec }) => !present.includes(spec.property));
    if (missing) throw refusal(`Name the columns of this INSERT, or nothing tells which value is ${missing.name}.`);
  }
}

function valueOf({ valueIndex, literal }: Operand, sql: BoundSql): unknown {
  return valueIndex === undefined ? literal : sql.given[valueIndex];
}

function binding({ start, end }: Operand, value: unknown): SqlEdit {
  return { start, end, sql: new SqlWriter().value(value).done() };
}

function refusal(reason: string): TybatisError {
  return new TybatisError('UNSUPPORTED_SQL', reason);
}
