import { fallbackDialect } from '../../dialect/built-in.js';
import { countValueMarks } from '../../sql/marks.js';
import { withValueMarks } from '../../sql/scan.js';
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
  const withMarks = (sql: string): string => {
    const text = withValueMarks(sql, environment.syntax ?? fallbackDialect.syntax);
    const count = countValueMarks(text);
    if (count === placeholders.length) return text;
    throw invalidMapper(
      `The SQL has ${count} "?", but the parameterMap "${id}" has ${placeholders.length} parameters.`,
    );
  };
  return (parameter, aliases, substitute) => {
    const rendering = template(parameter, aliases, substitute);
    // As in MyBatis, a statement that has #{…} of its own ignores the map.
    if (rendering.values.length > 0 || placeholders.length === 0) return rendering;
    const scope = new Scope(parameter, environment);
    return { marked: texts.get(rendering.marked, withMarks), values: placeholders.map(({ read }) => read(scope)) };
  };
}
