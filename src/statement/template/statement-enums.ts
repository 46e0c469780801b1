import { bareValue, type ParameterSpec, TypedValue } from '../../sql/typed-value.js';
import { type Class, isObject, isPlainObject } from '../../support/objects.js';
import type { Expression } from '../expression/ast.js';
import { compile, type Evaluator } from '../expression/compile.js';
import { compileExpression } from '../expression/compiled-expression.js';
import { type EnumLookup, EnumMember, enumProperties, type EnumType } from '../expression/enum-type.js';
import type { Scope } from '../expression/scope.js';
import { compileWithEnums, type EnumFinder } from '../expression/with-enums.js';
import { splitDelimited } from './delimited.js';
import { allNodes, type ForeachNode, type TemplateNode } from './nodes.js';
import { parseParameterSpec } from './placeholder.js';

/** What a statement says of its parameter. */
export interface ParameterOrigin {
  readonly namespace: string;
  readonly parameterType?: string | undefined;
}

/** Names of properties, with `[]` for any item of a list. */
type Path = readonly string[];

/** From the item of each enclosing loop to what it stands for. */
type Loops = ReadonlyMap<string, Path>;

interface Facts extends ParameterOrigin {
  readonly lookup: EnumLookup;
  /** What its placeholders declare, by path. */
  readonly declared: Map<string, EnumType>;
  readonly binds: ReadonlyMap<string, string>;
  /** The enum that is the whole parameter. */
  readonly lone: EnumType | undefined;
}

const ITEM = '[]';
const BEFORE_COLUMN_VALUE = /(?:[=<>]|\bin\s*\((?:[^()]*,)?|\bvalues\s*\((?:[^;]*,)?)\s*'?$/i;

/** Knows which values of one statement are enums. */
export class StatementEnums {
  readonly #facts: Facts;
  readonly #loops: Loops;

  /** Undefined where there can be none. */
  static of(
    nodes: readonly TemplateNode[],
    origin: ParameterOrigin,
    lookup: EnumLookup | undefined,
  ): StatementEnums | undefined {
    if (!lookup) return undefined;
    const { namespace, parameterType } = origin;
    const binds = new Map(allNodes(nodes).flatMap((node) => (node.kind === 'bind' ? [[node.name, node.value]] : [])));
    const lone = parameterType === undefined ? undefined : lookup.declared({ javaType: parameterType });
    const declared = new Map<string, EnumType>();
    const enums = new StatementEnums({ namespace, parameterType, lookup, declared, binds, lone }, new Map());
    enums.#learn(nodes);
    return lone || declared.size > 0 || enumProperties.size > 0 ? enums : undefined;
  }

  private constructor(facts: Facts, loops: Loops) {
    this.#facts = facts;
    this.#loops = loops;
  }

  inLoop({ item, collection }: ForeachNode): StatementEnums {
    if (item === undefined) return this;
    const path = this.#pathOf(compileExpression(collection).tree) ?? [collection];
    return new StatementEnums(this.#facts, new Map(this.#loops).set(item, [...path, ITEM]));
  }

  /** It may give an EnumMember. Undefined for an expression with no enum in it, which keeps its shared closure. */
  evaluator(source: string): Evaluator | undefined {
    const { tree } = compileExpression(source);
    return tree && compileWithEnums(tree, (node) => this.#finderOf(node));
  }

  /** For a placeholder that names no type: it binds a member's value, however the member is spelt. */
  converter(spec: ParameterSpec): ((scope: Scope, read: unknown) => unknown) | undefined {
    const { property, javaType, typeHandler } = spec;
    if (typeHandler !== undefined || !enumProperties.has(property.slice(property.lastIndexOf('.') + 1)))
      return undefined;
    if (javaType !== undefined && this.#facts.lookup.declared(spec)) return undefined;
    const { tree } = compileExpression(property);
    const find = tree && this.#fieldFinder(tree);
    if (!find) return undefined;
    return (scope, read) => {
      const given = bareValue(read);
      const type = given === null ? undefined : find(scope);
      const member = type?.find(given);
      if (type?.json && !member) throw type.refusal();
      if (!member || member.value === given) return read;
      return read instanceof TypedValue ? read.withValue(member.value) : member.value;
    };
  }

  #learn(nodes: readonly TemplateNode[]): void {
    for (const node of nodes) {
      if ('children' in node) (node.kind === 'foreach' ? this.inLoop(node) : this).#learn(node.children);
      if (node.kind !== 'text' || !/javaType|typeHandler/.test(node.text)) continue;
      for (const { delimited, text } of splitDelimited(node.text, '#{')) {
        const spec = delimited ? specOf(text) : undefined;
        const type = spec && this.#facts.lookup.declared(spec);
        const path = type && this.#pathOf(compileExpression(spec.property).tree);
        if (path) this.#facts.declared.set(path.join('.'), type);
      }
    }
  }

  #finderOf(node: Expression, seen: readonly string[] = []): EnumFinder | undefined {
    const { declared, binds, lone } = this.#facts;
    const path = this.#pathOf(node);
    if (!path) return undefined;
    const stated = declared.get(path.join('.'));
    const field = this.#fieldFinder(node);
    // Inside a selection, a name is a property of its item.
    if (stated) return (scope, self) => (self === undefined ? stated : field?.(scope, self));
    if (node.kind !== 'name' || this.#loops.has(node.name)) return field;
    const { name } = node;
    const source = seen.includes(name) ? undefined : binds.get(name);
    const bound = source === undefined ? undefined : compileExpression(source).tree;
    const aliased = bound && this.#finderOf(bound, [...seen, name]);
    const whole = lone ?? (name === '_parameter' ? [...declared.values()][0] : undefined);
    if (!aliased && !whole) return field;
    return (scope, self) => {
      if (self === undefined && scope.local(name) !== undefined) return aliased?.(scope);
      return self === undefined && scope.isScalar ? whole : field?.(scope, self);
    };
  }

  /** By the class of the object that holds the value, or else by the class that the statement gives that object. */
  #fieldFinder(node: Expression): EnumFinder | undefined {
    const property = propertyOf(node);
    if (property === undefined || !enumProperties.has(property) || !this.#pathOf(node)) return undefined;
    const { lookup, namespace } = this.#facts;
    const target = 'target' in node ? node.target : undefined;
    const readOwner: Evaluator = target
      ? compile(target)
      : (scope, self) => self ?? (scope.local(property) === undefined ? scope.parameter : null);
    let stated: { type: Class | undefined } | undefined;
    return (scope, self) => {
      const owner = readOwner(scope, self);
      if (!isObject(owner)) return undefined;
      const own = isPlainObject(owner) ? undefined : lookup.ofField((owner as object).constructor as Class, property);
      if (own || self !== undefined) return own;
      // BaseMapper takes a plain object for its entity, and names it `et`.
      const isEntity = owner === scope.local('et') || (target?.kind === 'name' && target.name === 'et');
      // Not sooner, since a mapper's entity is known only once its statements have been added.
      stated ??= { type: this.#classAt(target ? this.#pathOf(target)! : []) };
      const type = isEntity ? lookup.entityOf(namespace) : stated.type;
      return type && lookup.ofField(type, property);
    };
  }

  #classAt(path: Path): Class | undefined {
    const { lookup, parameterType, namespace } = this.#facts;
    let type = parameterType === undefined ? undefined : lookup.classNamed(parameterType, namespace);
    // The parameterType of a statement that takes a list names its items.
    if (path.length === 2 && path[1] === ITEM && /^(?:list|collection|array)$/.test(path[0]!)) return type;
    for (const step of path) if (type && step !== '_parameter' && step !== ITEM) type = lookup.classOfField(type, step);
    return type;
  }

  /** Undefined for anything but a chain of properties and indexes. */
  #pathOf(node: Expression | undefined): Path | undefined {
    if (node?.kind === 'name') return this.#loops.get(node.name) ?? [node.name];
    if (node?.kind === 'variable' && node.name === 'this') return ['_parameter'];
    if (!node || !('target' in node)) return undefined;
    const isItem = node.kind === 'index' || (node.kind === 'call' && node.name === 'get' && node.args.length === 1);
    const step = propertyOf(node) ?? (isItem ? ITEM : undefined);
    const path = step === undefined ? undefined : this.#pathOf(node.target);
    return path && [...path, step!];
  }
}

/** As in Java, `${…}` pastes a member's name. Where it stands for a column's value, it pastes what the column holds. */
export function pastedValue(value: unknown, sqlBefore: string): unknown {
  if (!(value instanceof EnumMember)) return value;
  return BEFORE_COLUMN_VALUE.test(sqlBefore) ? value.stored : value.name;
}

/** That which `status`, `a.status`, `a['status']` or `a.getStatus()` reads. */
function propertyOf(node: Expression): string | undefined {
  if (node.kind === 'name' || node.kind === 'property') return node.name;
  if (node.kind === 'index')
    return node.index.kind === 'literal' && typeof node.index.value === 'string' ? node.index.value : undefined;
  const isGetter = node.kind === 'call' && node.args.length === 0 && /^get\p{Lu}/u.test(node.name);
  return isGetter ? node.name.charAt(3).toLowerCase() + node.name.slice(4) : undefined;
}

/** A faulty placeholder is reported where it is compiled. */
function specOf(content: string): ParameterSpec | undefined {
  try {
    return parseParameterSpec(content);
  } catch {
    return undefined;
  }
}
