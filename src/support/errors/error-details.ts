/** What is wrong, more exactly than an error's code says. Later releases may add kinds. */
export type ErrorDetailKind =
  | 'unescaped-character'
  | 'unclosed-markup'
  | 'unexpected-element'
  | 'unknown-attribute'
  | 'missing-attribute'
  | 'invalid-value'
  | 'unknown-option'
  | 'unknown-definition'
  | 'unknown-cache'
  | 'circular-reference'
  | 'expression-syntax'
  | 'unknown-method'
  | 'unknown-parameter'
  | 'unknown-column';

/** The facts in an error's message, for programs. They never hold the value of a parameter. */
export interface ErrorDetails {
  readonly kind: ErrorDetailKind;
  /** The name, value or character that is at fault. */
  readonly name?: string | undefined;
  /** What was probably meant in its place. */
  readonly suggestion?: string | undefined;
  /** The tag in which the fault lies. */
  readonly element?: string | undefined;
  /** The attribute, or the option of a placeholder, that is at fault. */
  readonly attribute?: string | undefined;
  /** Into the text of an expression, from 0. */
  readonly offset?: number | undefined;
  /** Ids that each refer to the next. The last repeats an earlier one. */
  readonly cycle?: readonly string[] | undefined;
}
