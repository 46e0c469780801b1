import type { LoadOptions } from '../../../src/index.js';
import { render } from '../../support/mappers.js';

const escaped = (expression: string) =>
  expression.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('"', '&quot;');

/** The value of an expression, as a `<bind>` gives it. */
export async function valueOf(expression: string, params: unknown = {}, options?: LoadOptions) {
  return (await render(`<bind name="v" value="${escaped(expression)}"/>#{v}`, params, options)).values[0];
}

/** Whether an `<if>` with this test renders. */
export async function passes(test: string, params: unknown = {}, options?: LoadOptions) {
  return (await render(`<if test="${escaped(test)}">yes</if>`, params, options)).sql === 'yes';
}
