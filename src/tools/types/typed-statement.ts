import { positionOf } from '../../statement/catalog/definitions.js';
import type { ResultMap } from '../../statement/catalog/result-maps.js';
import { didYouMean } from '../../support/errors/suggest.js';
import { invalidMapper } from '../../support/errors/tybatis-error.js';
import { givesOne } from './cardinality.js';
import { KnownTables } from './known-tables.js';
import type { ModelStatement } from './mapper-model.js';
import type { TypedStatement } from './output/print-module.js';
import { inferParameter, type ParameterContext } from './parameters/infer-parameter.js';
import type { RowTypes } from './results/row-types.js';
import type { Returns } from './statement-notes.js';
import type { Survey } from './survey.js';
import { atom, isUnknown, membersOf, type TsType, UNKNOWN, withoutNull } from './ts-type.js';

/** No value has this type, and the compiler's message shows the name. */
const REFUSED: TsType = {
  kind: 'object',
  properties: [{ name: 'theDatabaseRefusesThisStatement', type: atom('never'), isOptional: false }],
  isOpen: false,
};

/** `chosen` holds what the author says of the results: how many there are, and their map. */
export function typedStatement(
  statement: ModelStatement,
  surveys: readonly Survey[],
  chosen: { readonly returns: Returns | undefined; readonly map: ResultMap | undefined },
  rows: RowTypes,
  context: ParameterContext,
): TypedStatement {
  const { namespace, notes, bodies, isForeign } = statement;
  const id = statement.id.slice(namespace.length + 1);
  const isSelect = bodies.some(({ definition }) => definition.command === 'select');
  const hasOneSet = bodies.every(({ definition }) => (definition.resultMaps?.length ?? 0) <= 1);
  const own = isForeign || notes.isOffline ? { ...context, tables: new KnownTables() } : context;
  const isOne =
    isSelect && hasOneSet && givesOne(id, surveys, chosen.map, context.values.isStrict ? own.tables : undefined);
  const returns = chosen.returns ?? (isSelect ? { kind: isOne ? 'one' : 'many' } : undefined);
  const isRefused = surveys[0]!.refusal?.isCertain === true;
  const row = returns && !isRefused ? rows.rowOf(statement) : UNKNOWN;
  if (returns?.kind === 'map') checkKey(returns.key, withoutNull(row), statement);
  return {
    id,
    stem: rows.names.stemOf(statement),
    doc: notes.doc,
    command: bodies[0]!.definition.command,
    parameter: isRefused ? REFUSED : inferParameter(surveys, notes.parameterType, own),
    result: returns && { returns, row },
  };
}

function checkKey(key: string, row: TsType, statement: ModelStatement): void {
  for (const member of membersOf(row).filter((one) => !isUnknown(one))) {
    if (member.kind === 'declared') {
      checkKey(key, member.declaration.type, statement);
      continue;
    }
    const names = member.kind === 'object' ? member.properties.map(({ name }) => name) : [];
    if (names.includes(key) || (member.kind === 'object' && member.isOpen)) continue;
    const reason = `The results have no property "${key}" to key a map by.${didYouMean(key, names)}`;
    const position = positionOf(statement.bodies[0]!.definition);
    throw invalidMapper(reason, { position, statementId: statement.id });
  }
}
