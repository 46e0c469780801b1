import type { Expression } from '../../../statement/expression/ast.js';
import { METHOD_NAMES, NEEDS_NO_PARENTHESES } from '../../../statement/expression/call-method.js';
import { compileExpression } from '../../../statement/expression/compiled-expression.js';
import { isStream } from '../../../statement/expression/streams.js';
import { words } from '../../../sql/names.js';
import { atom, atoms, BOOLEAN, NUMBER, STRING, type TsType } from '../ts-type.js';
import { CLUE, type Locals, lookUp, MEASURES, type Reference, referenceTo, Usage } from './usage.js';

type NodeOf<Kind> = Extract<Expression, { kind: Kind }>;

const COMPARISONS = words('== != < <= > >=');
const TEXT_METHODS = words(
  'trim strip isBlank startsWith endsWith toLowerCase toUpperCase equalsIgnoreCase substring split matches replace replaceAll charAt',
);
const MAP_VIEWS = words('keys keySet values entrySet');
/** With `never`, a method fits whatever it takes. */
const METHOD = atom('((...args: never[]) => unknown)');
const COMPUTED: Reference = { sources: [] };

/** Notes what one OGNL expression reads. */
export class ExpressionReader {
  /** The values that decide its outcome. */
  readonly read = new Set<Usage>();
  /** The values without which it always fails. */
  readonly needed = new Set<Usage>();
  readonly #root: Usage;
  readonly #locals: Locals;
  /** False where an earlier operand may have settled the outcome. */
  #isReached = true;

  constructor(root: Usage, locals: Locals) {
    this.#root = root;
    this.#locals = locals;
  }

  /** Text that does not parse may hold an undefined variable, and so may read anything. */
  parse(source: string): Expression | undefined {
    const { tree } = compileExpression(source);
    if (!tree) this.#root.isOpen = true;
    return tree;
  }

  condition(node: Expression | undefined): void {
    const { usage } = this.value(node);
    if (usage) usage.isFlag = true;
  }

  value(node: Expression | undefined): Reference {
    const reference = node ? this.#reference(node) : COMPUTED;
    for (const source of reference.sources) this.read.add(source);
    // A loop's index or the databaseId decides too, and belongs to no parameter.
    if (node?.kind === 'name' && reference.sources.length === 0) this.read.add(new Usage());
    return reference;
  }

  /** For `map.keySet()` and its like, gives the map and the view's name. */
  mapView(node: Expression | undefined): { map: Usage; view: string } | undefined {
    if ((node?.kind !== 'call' && node?.kind !== 'property') || !MAP_VIEWS.has(node.name)) return undefined;
    const { usage: map } = this.value(node.target);
    // Unless its keys have been read, `batch.values` is more often a list of that name.
    if (node.kind === 'property' && node.name === 'values' && !map?.containers.has('map')) return undefined;
    return map && { map, view: node.name };
  }

  #reference(node: Expression): Reference {
    switch (node.kind) {
      case 'name':
        return lookUp(node.name, this.#root, this.#locals);
      case 'variable':
        return node.name === '_parameter' ? lookUp(node.name, this.#root, this.#locals) : COMPUTED;
      case 'property':
        return this.#property(node);
      case 'index':
        return this.#entry(this.#reference(node.target), node.index);
      case 'call':
        return this.#call(node);
      case 'binary':
        return this.#binary(node);
      case 'unary':
        if (node.operator === '!') this.condition(node.operand);
        else this.value(node.operand).usage?.addClue(CLUE.context, NUMBER);
        return COMPUTED;
      case 'conditional':
        this.condition(node.test);
        this.#perhaps(() => this.#all([node.yes, node.no]));
        return COMPUTED;
      case 'each':
      case 'within':
        // Names in the body belong to the target.
        this.value(node.target);
        return COMPUTED;
      case 'assign':
        this.value(node.value);
        this.#assign(node.target, node.value);
        return COMPUTED;
      case 'static':
        return isStream(node) && node.name === 'stream' ? this.#stream(node.args ?? []) : this.#all(node.args ?? []);
      default:
        return this.#all(operandsOf(node));
    }
  }

  #assign(target: Expression, value: Expression): void {
    if (target.kind === 'name') {
      const isUncertain =
        !this.#isReached && (this.#locals.get(target.name)?.isUncertain ?? !this.#locals.has(target.name));
      this.#locals.set(target.name, { sources: [], isUncertain });
    } else if (target.kind === 'conditional') {
      this.condition(target.test);
      this.#perhaps(() => [target.yes, target.no].forEach((part) => this.#assign(part, value)));
    } else if (target.kind === 'binary' && (target.operator === '&&' || target.operator === '||')) {
      this.condition(target.left);
      this.#perhaps(() => this.#assign(target.right, value));
    } else {
      const { usage } = this.value(target);
      if (usage?.parent && this.#isReached) this.needed.add(usage.parent);
      if (usage && value.kind === 'literal' && value.value === null) usage.isNullable = true;
    }
  }

  /** A stream stands for its list, whose items it passes on. */
  #stream([list, ...others]: readonly Expression[]): Reference {
    this.#all(others);
    const reference = this.value(list);
    reference.usage?.itemOf('list');
    if (reference.usage && this.#isReached) this.needed.add(reference.usage);
    return reference;
  }

  #property({ target, name }: NodeOf<'property'>): Reference {
    const owner = this.#reference(target);
    if (!owner.usage) return owner;
    if (NEEDS_NO_PARENTHESES.has(name) || name === 'keySet') return { sources: owner.sources };
    const usage = owner.usage.property(name);
    if (!MEASURES.has(name)) return referenceTo(usage);
    // Only other uses tell `ids.size` from `page.size`.
    owner.usage.isMeasured = true;
    return { usage, sources: owner.sources };
  }

  #entry(owner: Reference, key: Expression): Reference {
    this.value(key);
    if (!owner.usage) return owner;
    return referenceTo(
      key.kind === 'literal' ? owner.usage.step(String(key.value)) : owner.usage.itemOf('list', 'map'),
    );
  }

  #call(node: NodeOf<'call'>): Reference {
    const { target, name, args } = node;
    if (name === 'stream') return this.#stream([target, ...args]);
    const owner = this.#reference(target);
    const { usage } = owner;
    const [first] = args;
    if (usage && this.#isReached) this.needed.add(usage);
    if (isStream(target) || name === 'toArray') {
      this.#all(args);
      return isStream(node) || givesItems(node) ? owner : { sources: owner.sources };
    }
    // Without arguments it may also be a field, as a record's accessor is.
    const method = METHOD_NAMES.has(name) ? undefined : usage?.property(name);
    if (method && first) {
      method.addClue(CLUE.javaType, METHOD);
      if (this.#isReached) this.needed.add(method);
    }
    if (first && /^(?:get|getOrDefault|containsKey)$/.test(name)) {
      this.#all(args.slice(1));
      return this.#entry(owner, first);
    }
    const property = /^(?:get|is)(\p{Lu}.*)/u.exec(name)?.[1];
    if (usage && !first && property && !/^(?:Empty|Blank|Present|Time|First|Last|Class)$/.test(property))
      return referenceTo(usage.property(property.charAt(0).toLowerCase() + property.slice(1)));
    if (usage && MEASURES.has(name)) usage.isMeasured = true;
    if (name === 'length' || TEXT_METHODS.has(name)) usage?.addClue(CLUE.context, STRING);
    if (first && name === 'equals') this.#compare(target, first);
    this.#all(args);
    return { sources: owner.sources };
  }

  #binary({ operator, left, right }: NodeOf<'binary'>): Reference {
    if (operator === '&&' || operator === '||') {
      this.condition(left);
      this.#perhaps(() => this.condition(right));
    } else if (COMPARISONS.has(operator)) {
      this.#compare(left, right);
    } else {
      const isText = operator === '+' && (isJoinedText(left) || isJoinedText(right));
      const clue = isText ? STRING : '-*/%'.includes(operator) ? NUMBER : undefined;
      for (const operand of [left, right]) this.value(operand).usage?.addClue(CLUE.context, clue);
    }
    return COMPUTED;
  }

  #compare(left: Expression, right: Expression): void {
    for (const [side, other] of [
      [left, right],
      [right, left],
    ] as const) {
      const { usage } = this.value(side);
      if (!usage || other.kind !== 'literal') continue;
      if (other.value === null) usage.isNullable = true;
      else usage.addClue(CLUE.context, typeComparedWith(other.value));
    }
  }

  #all(nodes: readonly Expression[]): Reference {
    for (const node of nodes) this.value(node);
    return COMPUTED;
  }

  #perhaps(read: () => unknown): void {
    const wasReached = this.#isReached;
    this.#isReached = false;
    read();
    this.#isReached = wasReached;
  }
}

/** Files compare everything with `''`, and OGNL reads `'1'` as a number where it has to. */
function typeComparedWith(value: string | number | bigint | boolean): TsType | undefined {
  if (typeof value === 'boolean') return BOOLEAN;
  if (typeof value !== 'string') return NUMBER;
  if (value.trim() === '') return undefined;
  if (/^(?:true|false)$/i.test(value)) return atoms('string | boolean');
  return Number.isNaN(Number(value)) ? STRING : atoms('string | number');
}

/** True for a call that makes a list of the items of a list or a stream. */
function givesItems({ name, args: [collector] }: NodeOf<'call'>): boolean {
  return /^to(?:Array|List|Set)$/.test(name === 'collect' && collector?.kind === 'static' ? collector.name : name);
}

function isJoinedText(node: Expression): boolean {
  if (node.kind === 'binary') return node.operator === '+' && (isJoinedText(node.left) || isJoinedText(node.right));
  return node.kind === 'literal' && typeof node.value === 'string' && node.value.includes('%');
}

function operandsOf(node: Expression): readonly Expression[] {
  if (node.kind === 'new') return node.args;
  if (node.kind === 'array') return [node.size];
  if (node.kind === 'list') return node.items;
  if (node.kind === 'map') return node.entries.flat();
  if (node.kind === 'sequence') return node.steps;
  return node.kind === 'instanceof' ? [node.operand] : [];
}
