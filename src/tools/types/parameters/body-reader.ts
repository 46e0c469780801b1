import { PASTE_MARK, VALUE_MARK } from '../../../sql/marks.js';
import type { ParameterSpec } from '../../../sql/typed-value.js';
import { splitDelimited } from '../../../statement/template/delimited.js';
import { boundNames, type ChooseNode, type ForeachNode, type TemplateNode } from '../../../statement/template/nodes.js';
import { parseParameterSpec, stepsOf } from '../../../statement/template/placeholder.js';
import { TybatisError } from '../../../support/errors/tybatis-error.js';
import { atoms, support, union } from '../ts-type.js';
import { ExpressionReader } from './expression-reader.js';
import { CLUE, type Locals, lookUp, type Reference, referenceTo, Usage } from './usage.js';

/** One `#{…}`. It has no usage where it binds a computed value. */
export interface Binding {
  readonly spec: ParameterSpec | undefined;
  readonly usage: Usage | undefined;
}

/** The values that some nodes cannot do without, whatever their tests say. */
export type Needs = Set<Usage>;

const PASTED = union(atoms('string | number'), support('RawSql'));

/** Notes what the nodes of one body do with the parameter. */
export class BodyReader {
  /** One for each VALUE_MARK in `sql`. */
  readonly bindings: Binding[] = [];
  /** The text of all branches, one after another. It would not run, but shows what stands around each value. */
  sql = '';
  readonly #root: Usage;
  readonly #loopsMayLackList: boolean;
  #boundNames = new Set<string>();

  constructor(root: Usage, loopsMayLackList: boolean) {
    this.#root = root;
    this.#loopsMayLackList = loopsMayLackList;
  }

  read(nodes: readonly TemplateNode[]): Needs {
    this.#boundNames = new Set(boundNames(nodes));
    return this.#nodes(nodes, new Map());
  }

  /** For a `#{…}`, or an entry of a `<parameterMap>`. */
  bind(spec: ParameterSpec, locals: Locals = new Map()): Needs {
    const { property } = spec;
    const dottedItem = [...locals.keys()].find((name) => name.includes('.') && `${property}.`.startsWith(`${name}.`));
    const name = dottedItem ?? property.split(/[.[]/, 1)[0]!;
    // A placeholder sees a <bind> that comes after it.
    const isLate = this.#boundNames.has(name) && !locals.has(name);
    const isComputed = name.includes(PASTE_MARK);
    this.#root.isOpen ||= isComputed;
    const start: Reference = isLate || isComputed ? { sources: [] } : lookUp(name, this.#root, locals);
    let { usage } = start;
    for (const step of stepsOf(property.slice(name.length)))
      usage = step.includes(PASTE_MARK) ? usage?.itemOf('list', 'map') : usage?.step(step);
    if (usage) usage.isValue = true;
    this.bindings.push({ spec, usage });
    return needsOf(usage && start.sources.length > 0 ? [usage] : start.sources);
  }

  #nodes(nodes: readonly TemplateNode[], locals: Locals): Needs {
    return new Set(nodes.flatMap((node) => [...this.#node(node, locals)]));
  }

  #node(node: TemplateNode, locals: Locals): Needs {
    switch (node.kind) {
      case 'text':
        return this.#text(node.text, locals);
      case 'if':
        return this.#choose({ kind: 'choose', children: [node] }, locals);
      case 'choose':
        return this.#choose(node, locals);
      case 'foreach':
        return this.#foreach(node, locals);
      case 'bind': {
        const reader = new ExpressionReader(this.#root, locals);
        const { usage } = reader.value(reader.parse(node.value));
        // What a computed value is made from may be null, unless the expression fails on that.
        const sources = [...reader.read].filter((source) => !source.isNullable && !source.isFlag);
        locals.set(node.name, usage ? referenceTo(usage) : { sources });
        return needsOf(reader.needed);
      }
      case 'trim':
        return this.#framed(node.prefix, node.children, node.suffix, locals);
      case 'where':
      case 'set':
        return this.#framed(node.kind, node.children, '', locals);
      default:
        // A fragment that an undefined variable names.
        this.#root.isOpen = true;
        this.sql += ` ${PASTE_MARK} `;
        return new Set();
    }
  }

  #framed(open: string | undefined, nodes: readonly TemplateNode[], close: string | undefined, locals: Locals): Needs {
    return new Set([
      ...this.#text(open ?? '', locals),
      ...this.#nodes(nodes, locals),
      ...this.#text(close ?? '', locals),
    ]);
  }

  #choose({ children }: ChooseNode, locals: Locals): Needs {
    const needs: Usage[] = [];
    const tested: Usage[] = [];
    const branches = children.flatMap((branch, at) => {
      if (!('children' in branch)) return [];
      if ('test' in branch) {
        const reader = new ExpressionReader(this.#root, locals);
        reader.condition(reader.parse(branch.test));
        if (at === 0) needs.push(...needsOf(reader.needed));
        tested.push(...(reader.read.size > 0 ? reader.read : [new Usage()]));
      }
      const inner = new Map(locals);
      const own = this.#nodes(branch.children, inner);
      // A test of `author` leaves `author.name` required inside it.
      needs.push(...[...own].filter(({ parent }) => tested.every((usage) => parent?.lineage.includes(usage))));
      return [{ needs: own, locals: inner }];
    });
    if (!children.some(({ kind }) => kind === 'otherwise'))
      branches.push({ needs: new Set(), locals: new Map(locals) });
    for (const name of new Set(branches.flatMap((branch) => [...branch.locals.keys()]))) {
      const references = branches.map((branch) => branch.locals.get(name));
      if (references.some((reference) => reference !== locals.get(name)))
        locals.set(name, { sources: [], isUncertain: references.some((one) => !one || one.isUncertain) });
    }
    const inAll = [...branches[0]!.needs].filter((usage) => branches.every((branch) => branch.needs.has(usage)));
    return new Set([...needs, ...inAll]);
  }

  #foreach(node: ForeachNode, locals: Locals): Needs {
    const reader = new ExpressionReader(this.#root, locals);
    const tree = reader.parse(node.collection);
    const { map, view } = reader.mapView(tree) ?? {};
    const collection = map ?? reader.value(tree).usage;
    const item = collection?.itemOf(map ? 'map' : 'list');
    const index = new Usage();
    const inner = new Map(locals);
    const isKey = view === 'keys' || view === 'keySet';
    if (node.item !== undefined) inner.set(node.item, item && !isKey ? referenceTo(item) : { sources: [] });
    if (node.index !== undefined) inner.set(node.index, referenceTo(index));
    const needs = this.#framed(node.open, node.children, node.close, inner);
    // An index that becomes part of the SQL may be a position or a key. So may the parameter be either as a whole.
    if (index.isValue || collection === this.#root) collection?.containers.add('map');
    for (const name of boundNames(node.children)) if (!locals.has(name)) locals.set(name, { sources: [] });
    const isNullable = node.nullable === undefined ? this.#loopsMayLackList : node.nullable !== 'false';
    if (!isNullable) return new Set([...needs, ...needsOf(collection ? [collection] : reader.needed)]);
    if (collection) collection.isNullable = true;
    return new Set([...needs].filter((usage) => item && usage.lineage.includes(item)));
  }

  /** As when it is rendered, `${…}` is found first, since it may stand inside a placeholder. */
  #text(text: string, locals: Locals): Needs {
    const pieces = splitDelimited(text, '${');
    const needs = pieces.filter(({ delimited }) => delimited).flatMap((piece) => [...this.#paste(piece.text, locals)]);
    const skeleton = pieces.map((piece) => (piece.delimited ? PASTE_MARK : piece.text)).join('');
    this.sql += ' ';
    for (const piece of splitDelimited(skeleton, '#{')) {
      this.sql += piece.delimited ? VALUE_MARK : piece.text;
      if (!piece.delimited) continue;
      const spec = specOf(piece.text);
      if (spec) needs.push(...this.bind(spec, locals));
      else this.bindings.push({ spec, usage: undefined });
      this.#root.isOpen ||= !spec;
    }
    return new Set(needs);
  }

  #paste(source: string, locals: Locals): Needs {
    const reader = new ExpressionReader(this.#root, locals);
    const { usage, sources } = reader.value(reader.parse(source));
    if (usage) usage.isValue = true;
    usage?.addClue(CLUE.context, PASTED);
    return needsOf([...sources, ...reader.needed]);
  }
}

function needsOf(usages: Iterable<Usage>): Needs {
  return new Set([...usages].flatMap(({ lineage }) => lineage));
}

/** An option may hold an undefined variable, which leaves the path as good as it was. */
function specOf(content: string): ParameterSpec | undefined {
  const [path = '', ...options] = content.split(',');
  try {
    return parseParameterSpec([path, ...options.filter((option) => !option.includes(PASTE_MARK))].join(','));
  } catch (error) {
    if (error instanceof TybatisError) return undefined;
    throw error;
  }
}
