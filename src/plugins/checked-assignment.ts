import type { Assignment, Span } from '../plugin.js';

/**
 * What goes around an assignment's value and a condition in front of it, so that the condition is evaluated first.
 * With a single branch, the CASE has the type of the value.
 */
export function aroundValue(
  { column, value }: Assignment,
  text: string,
): { readonly value: Span; readonly open: string; readonly middle: string; readonly close: string } {
  // A bare DEFAULT cannot be a part of an expression.
  const argument = /^default$/i.test(text.slice(value!.start, value!.end)) ? `(${column.text})` : '';
  return { value: value!, open: ' CASE WHEN ', middle: ' THEN ', close: `${argument} END ` };
}
