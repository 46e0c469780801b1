import type { Refusal } from '../../../dialect/description.js';
import { nearestName } from '../../../support/errors/suggest.js';
import { looseName } from '../../../support/names.js';

/** Something that the database refuses, at an offset into the SQL. */
export interface Fault extends Pick<Refusal, 'kind' | 'message' | 'reason'> {
  readonly offset: number;
  /** Where its statement starts, in a text that may hold several. */
  readonly statementStart: number;
  /** The table that is missing, in lower case. */
  readonly table?: string | undefined;
  /** A column that is missing, and the one that may have been meant. */
  readonly column?: { readonly written: string; readonly meant: string | undefined };
}

/** Also finds `user_name` for `userName`. */
export function nearestLabel(name: string, labels: readonly string[]): string | undefined {
  const others = labels.filter((label) => label !== name);
  return others.find((label) => looseName(label) === looseName(name)) ?? nearestName(name, others);
}
