import { type ExpressionEnvironment, Scope } from '../expression/scope.js';
import type { RawSql } from '../../sql/fragment.js';
import type { ParameterSpec, TypedValue } from '../../sql/typed-value.js';
import type { Paste } from './guard.js';
import type { StatementEnums } from './statement-enums.js';

/** Sees which property each placeholder reads, since it may be an encrypted field. Entities are defined further up. */
export interface FieldWatcher {
  readonly isWatching: boolean;
  /** May give what to bind in place of the value. */
  watch(owner: unknown, property: string, value: unknown, spec: ParameterSpec): TypedValue | undefined;
}

export interface TemplateEnvironment extends ExpressionEnvironment {
  readonly substitution: 'guarded' | 'raw';
  readonly nullableOnForEach: boolean;
  readonly tables?: { readonly fields: FieldWatcher };
}

/** May give the SQL for a `${…}`, whose expression is then not evaluated. */
export type Substitute = (expression: string) => RawSql | undefined;

/** A value that is read when rendering ends. */
export class LateValue {
  readonly read: (scope: Scope) => unknown;

  constructor(read: (scope: Scope) => unknown) {
    this.read = read;
  }
}

/** The state of one rendering. */
export class RenderContext extends Scope {
  sql = '';
  /** While `sql` holds only one item of a loop, this is what precedes the loop's first item. */
  sqlBeforeLoop = '';
  /** Whether `sql` holds more than white space. */
  hasText = false;
  hasLateValues = false;
  readonly values: unknown[] = [];
  /** One for each PASTE_MARK in `sql`. */
  pastes: Paste[] | undefined;
  /** What each `<bind>` of mere literals has set. The author wrote that text, so the guard passes it. */
  literalBinds: Map<string, unknown> | undefined;
  substitute: Substitute | undefined;
}

/** A compiled node: it adds its SQL and values to the context. */
export interface Renderer {
  (context: RenderContext): void;
  /** Present if its SQL is the same on every call. */
  readonly fixed?: { readonly sql: string; readonly readers: readonly ((context: RenderContext) => unknown)[] };
}

export function sequence(renderers: readonly Renderer[]): Renderer {
  if (renderers.length === 1) return renderers[0]!;
  return (context) => {
    for (const render of renderers) render(context);
  };
}

/** What a node's surroundings decide about how it compiles. */
export interface CompileContext {
  readonly environment: TemplateEnvironment;
  readonly enums?: StatementEnums | undefined;
  /** MyBatis puts a space between the pieces of a statement, but nothing between those of a `<trim>`. */
  readonly glue: ' ' | '';
  /** Names that a `<bind>` or an "=" sets and no enclosing loop does. MyBatis reads these only after the last node. */
  readonly lateNames: ReadonlySet<string>;
  /** An expression may change an object, so every placeholder waits for the last node. */
  readonly changesObjects: boolean;
  /** The items of enclosing loops that have a dot in their name, as in item="query.id". */
  readonly dottedItems: readonly string[];
  /** MyBatis parses the placeholders of a dynamic statement on each call, so a bad one does not stop the load. */
  readonly deferErrors: boolean;
}
