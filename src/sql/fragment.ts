import { invalidParameter, TybatisError } from '../support/errors/tybatis-error.js';
import { kindOf } from '../support/objects.js';
import { hasMarks, withQuestionMarks } from './marks.js';

/** SQL that the program vouches for. Made by {@link raw}. */
export class RawSql {
  readonly #marked: string;
  /** @internal */
  readonly values: readonly unknown[];

  /** @internal */
  constructor(marked: string, values: readonly unknown[] = []) {
    this.#marked = marked;
    this.values = values;
  }

  /**
   * The text, with a VALUE_MARK for each of `values`.
   * @internal
   */
  get marked(): string {
    return this.#marked;
  }

  toString(): string {
    return withQuestionMarks(this.#marked);
  }
}

/** Marks text as SQL, so that `${…}` and wrappers paste it unchecked. Never pass it a user's input. */
export function raw(sql: string): RawSql {
  if (typeof sql !== 'string') throw invalidParameter(`raw() takes a string, not ${kindOf(sql)}.`);
  return new RawSql(checkedSqlText(sql));
}

/** Keeps text from posing as one of our marks. */
export function checkedSqlText(text: string): string {
  if (!hasMarks(text)) return text;
  throw new TybatisError('UNSAFE_SQL', 'SQL text cannot hold the characters U+0000 and U+0001. Bind such a value.');
}
