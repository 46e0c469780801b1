import type { SqlSyntax } from '../../sql/syntax.js';
import { located, type SourcePosition } from '../../support/errors/tybatis-error.js';
import { yieldsOnlyLiterals } from '../expression/ast.js';
import { passesTest } from '../expression/coerce.js';
import type { Evaluator } from '../expression/compile.js';
import { compileExpression } from '../expression/compiled-expression.js';
import { enumProperties } from '../expression/enum-type.js';
import type { Scope } from '../expression/scope.js';
import { javaTrim } from '../expression/string-methods.js';
import { bareValueOf } from '../expression/with-enums.js';
import { effectsOf } from './effects.js';
import { compileForeach } from './foreach.js';
import { SubstitutionGuard } from './guard.js';
import { type BindNode, type ChooseNode, type ConditionNode, type TemplateNode } from './nodes.js';
import {
  type CompileContext,
  LateValue,
  RenderContext,
  type Renderer,
  sequence,
  type Substitute,
  type TemplateEnvironment,
} from './render-context.js';
import { type ParameterOrigin, StatementEnums } from './statement-enums.js';
import { appendFragment, compileText } from './text.js';
import { compileTrim, SET_RULES, WHERE_RULES } from './trim.js';

export interface Rendering {
  /** SQL with a VALUE_MARK for each value. */
  readonly marked: string;
  /** Bare values and TypedValues. */
  readonly values: unknown[];
  /** Where text was pasted: `marked` for a session with other settings, which may need other escapes. */
  readonly pasteFor?: ((syntax: SqlSyntax) => string) | undefined;
}

/** Names that a call defines beside its parameter, such as MyBatis-Plus's `et`. */
export type Aliases = Readonly<Record<string, unknown>>;

export type Template = (parameter: unknown, aliases?: Aliases, substitute?: Substitute) => Rendering;

/** Turns dynamic SQL into closures. */
export class TemplateCompiler {
  readonly environment: TemplateEnvironment;
  readonly #guard: SubstitutionGuard;

  constructor(environment: TemplateEnvironment) {
    this.environment = environment;
    this.#guard = new SubstitutionGuard(environment.syntax);
  }

  /** A dynamic statement has no fault that stops the load, so its closures wait for its first call. */
  compile(nodes: readonly TemplateNode[], origin: ParameterOrigin = { namespace: '' }): Template {
    const isStatic = nodes.every((node) => node.kind === 'text' && !node.text.includes('${'));
    let template = isStatic ? this.#compile(nodes, origin, true) : undefined;
    let enumCount = enumProperties.size;
    return (parameter, aliases, substitute) => {
      // A class with an enum field may be loaded after the statement has first run.
      if (!template || enumCount !== enumProperties.size)
        [template, enumCount] = [this.#compile(nodes, origin, isStatic), enumProperties.size];
      return template(parameter, aliases, substitute);
    };
  }

  #compile(nodes: readonly TemplateNode[], origin: ParameterOrigin, isStatic: boolean): Template {
    const { environment } = this;
    const render = compileNodes(nodes, {
      environment,
      enums: StatementEnums.of(nodes, origin, environment.enums),
      glue: ' ',
      dottedItems: [],
      deferErrors: !isStatic,
      ...effectsOf(nodes),
    });
    // Giving the very same string each time makes the lookups by SQL text free.
    let staticSql: string | undefined;

    return (parameter, aliases, substitute) => {
      const context = new RenderContext(parameter, environment);
      context.substitute = substitute;
      if (aliases) for (const name in aliases) context.setLocal(name, aliases[name] ?? null);
      render(context);
      const values = context.hasLateValues
        ? context.values.map((value) => (value instanceof LateValue ? value.read(context) : value))
        : context.values;
      if (isStatic) return { marked: (staticSql ??= javaTrim(context.sql)), values };
      const sql = javaTrim(context.sql);
      const { pastes } = context;
      if (!pastes) return { marked: sql, values };
      const pasteFor = (syntax: SqlSyntax): string => this.#guard.under(syntax).paste(sql, pastes);
      return { marked: this.#guard.paste(sql, pastes), values, pasteFor };
    };
  }
}

function compileNodes(nodes: readonly TemplateNode[], around: CompileContext): Renderer {
  return sequence(nodes.map((node) => compileNode(node, around)));
}

function compileNode(node: TemplateNode, around: CompileContext): Renderer {
  switch (node.kind) {
    case 'text':
      return compileText(node.text, node.position, around);
    case 'if':
    case 'when': {
      const [test, body] = [compileTest(node, around), compileNodes(node.children, around)];
      return (context) => {
        if (test(context)) body(context);
      };
    }
    case 'otherwise':
      return compileNodes(node.children, around);
    case 'choose':
      return compileChoose(node, around);
    case 'where':
    case 'set':
    case 'trim': {
      const rules = node.kind === 'trim' ? node : { where: WHERE_RULES, set: SET_RULES }[node.kind];
      return compileTrim(rules, compileNodes(node.children, { ...around, glue: '' }), around);
    }
    case 'foreach': {
      const lateNames = new Set([...around.lateNames].filter((name) => name !== node.item && name !== node.index));
      const dottedItems = node.item?.includes('.') ? [node.item, ...around.dottedItems] : around.dottedItems;
      const enums = around.enums?.inLoop(node);
      return compileForeach(node, compileNodes(node.children, { ...around, lateNames, dottedItems, enums }), around);
    }
    case 'bind':
      return compileBind(node, around);
    case 'computed':
      return (context) => {
        context.sql += around.glue;
        appendFragment(context, node.compute(context));
      };
    case 'include':
      throw new Error('Includes are expanded before a template is compiled.');
  }
}

function compileChoose(node: ChooseNode, around: CompileContext): Renderer {
  const branches = node.children
    .filter((child): child is ConditionNode => child.kind === 'when' || child.kind === 'if')
    .map((when) => ({ test: compileTest(when, around), body: compileNodes(when.children, around) }));
  const otherwise = compileNodes(
    node.children.filter((child) => child.kind === 'otherwise'),
    around,
  );
  return (context) => {
    for (const { test, body } of branches) if (test(context)) return body(context);
    otherwise(context);
  };
}

function compileBind({ name, value: source, position }: BindNode, around: CompileContext): Renderer {
  const evaluate = compileLocated(source, position, `<bind name="${name}" value="${source}">`, around);
  const { tree } = compileExpression(source);
  const isLiteral = tree !== undefined && yieldsOnlyLiterals(tree);
  return (context) => {
    const value = bareValueOf(evaluate(context));
    context.setLocal(name, value);
    if (isLiteral) (context.literalBinds ??= new Map()).set(name, value);
  };
}

function compileTest({ kind, test, position }: ConditionNode, around: CompileContext): (scope: Scope) => boolean {
  const evaluate = compileLocated(test, position, `<${kind} test="${test}">`, around);
  return (scope) => passesTest(evaluate(scope));
}

function compileLocated(
  source: string,
  position: SourcePosition | undefined,
  subject: string,
  { enums }: CompileContext,
): Evaluator {
  const evaluate = enums?.evaluator(source) ?? compileExpression(source).evaluate;
  return (scope) => {
    try {
      return evaluate(scope);
    } catch (error) {
      throw located(error, 'INVALID_EXPRESSION', { position }, subject);
    }
  };
}
