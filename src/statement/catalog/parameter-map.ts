import { fallbackDialect } from '../../dialect/built-in.js';
import { VALUE_MARK } from '../../sql/marks.js';
import { scanCode } from '../../sql/scan.js';
import { BoundedMemo } from '../../support/bounded-memo.js';
import { invalidMapper } from '../../support/errors/tybatis-error.js';
import { type ExpressionEnvironment, Scope } from '../expression/scope.js';
import { placeholderFor } from '../template/placeholder.js';
import type { Template } from '../template/template.js';
import type { ParameterMapDefinition } from './definitions.js';

/** Binds the bare `?` of a statement, in order, to the entries of its `<parameterMap>`. */
export function withParameterMap(
  template: Template,
  { id, parameters }: ParameterMapDefinition,
  environment: ExpressionEnvironment,
): Template {
  const placeholders = parameters.map((parameter) => placeholderFor(parameter));
  const texts = new BoundedMemo<string>(100);
  const withValueMarks = (sql: string): string => {
    const marks = scanCode(sql, environment.syntax ?? fallbackDialect.syntax).filter((token) => token.text === '?');
    if (marks.length !== placeholders.length) {
      const reason = `The SQL has ${marks.length} "?", but the parameterMap "${id}" has ${placeholders.length} parameters.`;
      throw invalidMapper(reason);
    }
    return marks.reduce((text, { start, end }) => text.slice(0, start) + VALUE_MARK + text.slice(end), sql);
  };
  return (parameter, aliases) => {
    const rendering = template(parameter, aliases);
    // As in MyBatis, a statement that has #{…} of its own ignores the map.
    if (rendering.values.length > 0 || placeholders.length === 0) return rendering;
    const scope = new Scope(parameter, environment);
    return { marked: texts.get(rendering.marked, withValueMarks), values: placeholders.map(({ read }) => read(scope)) };
  };
}
