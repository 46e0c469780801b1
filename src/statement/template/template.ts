import { javaTrim } from '../expression/string-methods.js';
import { compileNodes } from './compile-nodes.js';
import { SubstitutionGuard } from './guard.js';
import { boundNames, type TemplateNode } from './nodes.js';
import { LateValue, RenderContext, type TemplateEnvironment } from './render-context.js';

export interface Rendering {
  /** SQL with a VALUE_MARK for each value. */
  readonly marked: string;
  /** Bare values and TypedValues. */
  readonly values: unknown[];
}

/** Names that a call defines beside its parameter, such as MyBatis-Plus's `et`. */
export type Aliases = Readonly<Record<string, unknown>>;

export type Template = (parameter: unknown, aliases?: Aliases) => Rendering;

/** Turns dynamic SQL into closures. */
export class TemplateCompiler {
  readonly environment: TemplateEnvironment;
  readonly #guard: SubstitutionGuard;

  constructor(environment: TemplateEnvironment) {
    this.environment = environment;
    this.#guard = new SubstitutionGuard(environment.syntax);
  }

  /** A dynamic statement has no fault that stops the load, so its closures wait for its first call. */
  compile(nodes: readonly TemplateNode[]): Template {
    if (nodes.every((node) => node.kind === 'text' && !node.text.includes('${'))) return this.#compile(nodes, true);
    let template: Template | undefined;
    return (parameter, aliases) => (template ??= this.#compile(nodes, false))(parameter, aliases);
  }

  #compile(nodes: readonly TemplateNode[], isStatic: boolean): Template {
    const { environment } = this;
    const lateNames = new Set(boundNames(nodes));
    const render = compileNodes(nodes, { environment, glue: ' ', lateNames, dottedItems: [], deferErrors: !isStatic });
    // Giving the very same string each time makes the lookups by SQL text free.
    let staticSql: string | undefined;

    return (parameter, aliases) => {
      const context = new RenderContext(parameter, environment);
      if (aliases) for (const name in aliases) context.setLocal(name, aliases[name] ?? null);
      render(context);
      const values = context.hasLateValues
        ? context.values.map((value) => (value instanceof LateValue ? value.read(context) : value))
        : context.values;
      if (isStatic) return { marked: (staticSql ??= javaTrim(context.sql)), values };
      const sql = javaTrim(context.sql);
      return { marked: context.pastes ? this.#guard.paste(sql, context.pastes) : sql, values };
    };
  }
}
