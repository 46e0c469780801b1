import { VALUE_MARK } from '../../../sql/marks.js';
import { scanCode } from '../../../sql/scan.js';
import { builtInKind } from '../../../mapping/type-handler/java-types.js';
import { getOrCreate } from '../../../support/objects.js';
import type { KnownTables } from '../known-tables.js';
import type { Body } from '../mapper-model.js';
import { shapeOf } from '../results/described-columns.js';
import { tablesIn } from '../sql-names.js';
import type { Survey } from '../survey.js';
import { arrayOf, isUnknown, NUMBER, orNull, STRING, type TsType, UNKNOWN } from '../ts-type.js';
import type { ValueTypes } from '../value-types.js';
import { type Binding, BodyReader, type Needs } from './body-reader.js';
import { keyUsage } from './key-usage.js';
import { parameterType } from './parameter-type.js';
import { CLUE, Usage } from './usage.js';
import { type ValuePlace, valuePlaces } from './value-places.js';
import { type ValueUse, valueUses } from './value-uses.js';

export interface ParameterContext {
  readonly values: ValueTypes;
  readonly tables: KnownTables;
  readonly nullableOnForEach: boolean;
  readonly useGeneratedKeys: boolean;
  /** The type of the objects of an OUT cursor. */
  mapType(reference: string, namespace: string): TsType;
}

/** The type of a statement's parameter, or undefined if it takes none. Any of its bodies may be the one that runs. */
export function inferParameter(
  surveys: readonly Survey[],
  javaType: string | undefined,
  context: ParameterContext,
): TsType | undefined {
  const root = new Usage();
  const needs = new Set(surveys.flatMap((survey) => [...readBody(root, survey, context)]));
  const kind = builtInKind(javaType);
  const stated = kind && kind !== 'map' && kind !== 'list' ? context.values.acceptedAs({ javaType }) : undefined;
  const loneType = stated && !isUnknown(stated) ? stated : undefined;
  const [only, more] = root.properties.size > 0 ? root.properties.values() : [root];
  if (only!.isValue && !more) only!.addClue(CLUE.parameterType, loneType);
  return parameterType(root, needs, loneType);
}

function readBody(root: Usage, survey: Survey, context: ParameterContext): Needs {
  const { body } = survey;
  const reader = new BodyReader(root, context.nullableOnForEach);
  const needs = [...reader.read(body.nodes)];
  if (reader.bindings.length === 0) needs.push(...body.parameters.flatMap((spec) => [...reader.bind(spec)]));
  addClues(reader, survey, context, context.values.isStrict ? usesByPath(survey, context) : new Map());
  if (body.selectKey) {
    const keyReader = new BodyReader(root, context.nullableOnForEach);
    needs.push(...keyReader.read(body.selectKey.nodes));
    addClues(keyReader, survey, context, new Map());
  }
  addKeys(root, reader, survey, context);
  return new Set(needs);
}

/** What the variants of the SQL do with the value at each path. */
function usesByPath({ boundTexts }: Survey, { tables, values }: ParameterContext): Map<string, ValueUse[]> {
  const byPath = new Map<string, ValueUse[]>();
  for (const { text, specs } of boundTexts)
    for (const [index, use] of valueUses(text, tables, values)) {
      const path = specs[index]?.property;
      if (path !== undefined) getOrCreate(byPath, path, () => []).push(use);
    }
  return byPath;
}

function addClues(
  { sql, bindings }: BodyReader,
  survey: Survey,
  context: ParameterContext,
  usesAt: ReadonlyMap<string, readonly ValueUse[]>,
): void {
  const { values, tables } = context;
  const tokens = scanCode(sql, survey.syntax);
  const [places, mentions] = [valuePlaces(tokens), tablesIn(tokens)];
  const usageAt = usagesByPath(bindings);
  let offset = -1;
  for (const { spec, usage } of bindings) {
    offset = sql.indexOf(VALUE_MARK, offset + 1);
    if (!spec || !usage) continue;
    if (spec.mode === 'OUT' || spec.mode === 'INOUT') {
      const { resultMap } = spec;
      const { namespace } = survey.body.definition;
      usage.written = orNull(resultMap ? arrayOf(context.mapType(resultMap, namespace)) : values.read(spec));
      usage.isOutput = true;
      usage.isSupplied ||= spec.mode === 'OUT';
      if (spec.mode === 'OUT') continue;
    }
    const place: ValuePlace = places.get(offset) ?? { role: 'other' };
    const name = 'column' in place ? place.column : undefined;
    const isTarget = place.role === 'stored' && name?.qualifier === undefined;
    const column = name && tables.resolve(name, isTarget ? mentions.slice(0, 1) : mentions);
    const isFromDatabase = column?.isNullable !== undefined;
    usage.addClue(
      CLUE.javaType,
      (column?.values && spec.typeHandler !== undefined ? values.overrideFor(column.values, spec) : undefined) ??
        values.acceptedAs(spec),
    );
    usage.addClue(CLUE.jdbcType, values.acceptedByJdbcType(spec));
    if (column?.values && column.values.shape.kind !== 'untyped')
      usage.addClue(isFromDatabase ? CLUE.column : CLUE.database, values.acceptedFor(column.values, spec));
    if (place.role === 'pattern') usage.addClue(CLUE.database, STRING);
    if (place.role === 'row-count') usage.addClue(CLUE.column, NUMBER);
    const takesNull = column?.isNullable !== false || column.isAutoIncrement === true;
    const uses = (usageAt.get(spec.property) && usesAt.get(spec.property)) ?? [];
    if (!column?.values && place.role !== 'pattern' && place.role !== 'row-count')
      for (const { columnType, contextType } of uses) {
        usage.addClue(CLUE.column, columnType);
        usage.addClue(CLUE.function, contextType);
      }
    const isRefused = uses.length > 0 && uses.every(({ refusesNull }) => refusesNull);
    usage.isNullable ||= !isRefused && (place.role === 'other' || (place.role === 'stored' && takesNull));
  }
  for (const [path, type] of new Map(survey.parameterTypes)) {
    const shape = shapeOf(type);
    // PostgreSQL takes a value for text wherever it has nothing to go by.
    const isMeant =
      values.isStrict && (type.databaseType !== 'text' || usesAt.get(path)?.some(({ isOperand }) => isOperand));
    const isText = shape.kind === 'string' && (shape.isArrayText || !(shape.dimensions || shape.members));
    if (shape.kind !== 'untyped' && (!isText || isMeant))
      usageAt.get(path)?.addClue(CLUE.database, values.acceptedBy(shape));
  }
}

/** Undefined for a path that means several values, as where two loops give one name to items of different lists. */
function usagesByPath(bindings: readonly Binding[]): Map<string, Usage | undefined> {
  const byPath = new Map<string, Usage | undefined>();
  for (const { spec, usage } of bindings)
    if (spec)
      byPath.set(spec.property, byPath.has(spec.property) && byPath.get(spec.property) !== usage ? undefined : usage);
  return byPath;
}

function addKeys(root: Usage, { sql }: BodyReader, { body, syntax }: Survey, context: ParameterContext): void {
  const { selectKey } = body;
  const { keyProperty = [], keyColumn = [] } = selectKey ?? (generatesKeys(body, context) ? body.definition : {});
  const [table] = tablesIn(scanCode(sql, syntax));
  keyProperty.forEach((path, nth) => {
    const usage = keyUsage(root, path);
    if (!usage) return;
    const column = keyColumn[nth] ?? path.slice(path.lastIndexOf('.') + 1);
    const stored = table && !selectKey ? context.tables.column(table.name, column)?.values : undefined;
    const javaType = keyProperty.length === 1 ? selectKey?.resultType : undefined;
    usage.written = selectKey || stored ? context.values.read({ javaType }, stored) : UNKNOWN;
    usage.isSupplied = true;
  });
}

function generatesKeys({ definition }: Body, { useGeneratedKeys }: ParameterContext): boolean {
  return definition.useGeneratedKeys ?? (definition.command === 'insert' && useGeneratedKeys);
}
