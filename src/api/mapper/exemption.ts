import type { BoundSql } from '../../runtime/plugin/bound-sql.js';
import { ignoringBlocks } from '../../runtime/plugin/plugin-chain.js';
import type { Exemptions, StatementCall } from '../../runtime/plugin/plugin.js';
import type { Token } from '../../sql/scan.js';
import { checkedOptions, FLAG, type Rule } from '../../support/errors/checked-options.js';
import { invalidConfig, invalidParameter } from '../../support/errors/tybatis-error.js';
import { getOrCreate } from '../../support/objects.js';
import type { ClassAnnotation, FieldAnnotation } from './annotations.js';
import { Annotation } from './plugin-annotation.js';

const DIRECTIVE = /^\/\*\s*tybatis:ignore\s([\w\s,-]*)\*\/$/;

/** The names that can be exempted, so that a misspelt one is refused. */
const rules: Record<string, Rule> = {};
/** One for each name, so that a field's annotation adds to its class's. */
const annotations = new Map<string, Annotation<boolean>>();

/**
 * Makes a name known to `ignoring`, `@InterceptorIgnore` and `tybatis:ignore` comments. A plugin that has none cannot
 * be left out.
 * @example
 * const EXEMPTION = new Exemption('archive');
 * const archive: Plugin = {
 *   name: 'archive',
 *   rewrite: (sql, call) => (EXEMPTION.covers(sql, call) ? undefined : toArchive(sql)),
 * };
 */
export class Exemption {
  readonly name: string;
  /** A sentence for an error, which tells how to run the statement without the plugin. */
  readonly advice: string;
  readonly #inComments: string;
  readonly #annotation: Annotation<boolean>;

  /** `comment` is the word for it in a comment. Default: the name. */
  constructor(name: string, { comment = name }: { readonly comment?: string } = {}) {
    if (![name, comment].every((word) => typeof word === 'string' && /^[a-z][\w-]*$/i.test(word)))
      throw invalidConfig('An Exemption is named by a letter, then letters, digits, _ or -.');
    this.name = name;
    this.advice =
      `To run it without ${name}, use @InterceptorIgnore({ ${name}: true }) or ignoring(…), ` +
      `or start the SQL with /* tybatis:ignore ${comment} */.`;
    this.#inComments = comment;
    this.#annotation = getOrCreate(annotations, name, () => new Annotation('InterceptorIgnore'));
    rules[name] = FLAG;
  }

  /** Whether a block, an annotation or a comment leaves the plugin out of this call. */
  covers(sql: BoundSql, call: StatementCall): boolean {
    return (
      call.ignored?.[this.name as keyof Exemptions] === true ||
      call.statement.annotation(this.#annotation) === true ||
      sql.analyse(ignoredByComment).includes(this.#inComments)
    );
  }
}

/** Leaves plugins out for one statement of a mapper, or for all of them. Nested selects are not exempt with it. */
export function InterceptorIgnore(exemptions: Exemptions): ClassAnnotation & FieldAnnotation {
  const decorators = Object.entries(checkedOptions('@InterceptorIgnore', exemptions, rules)).map(([name, value]) =>
    annotations.get(name)!.with(value as boolean),
  );
  return (...args: unknown[]): void => {
    for (const decorator of decorators) Reflect.apply(decorator, undefined, args);
  };
}

/** Leaves plugins out for every statement that `work` starts. */
export function ignoring<Result>(exemptions: Exemptions, work: () => Result): Result {
  const checked = checkedOptions('ignoring', exemptions, rules);
  if (typeof work !== 'function')
    throw invalidParameter('ignoring takes a function to run, not a call that has begun.');
  return ignoringBlocks.run({ ...ignoringBlocks.getStore(), ...checked }, work);
}

/** Only a comment before the first word counts. Text that is pasted into a statement comes later. */
function ignoredByComment(tokens: readonly Token[]): readonly string[] {
  const first = tokens.findIndex(({ kind }) => kind !== 'comment');
  return tokens.slice(0, Math.max(first, 0)).flatMap(({ text }) => DIRECTIVE.exec(text)?.[1]!.split(/[\s,]+/) ?? []);
}
