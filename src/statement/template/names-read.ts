import { allParts, assignedParts, type Expression } from '../expression/ast.js';
import { compileExpression } from '../expression/compiled-expression.js';
import { splitDelimited } from './delimited.js';
import type { TemplateNode } from './nodes.js';

/** A place where a statement takes a name from its call. `#this` and `#root` count as `_parameter`. */
export interface NameRead {
  readonly name: string;
  /** `loop` is a `<foreach>` over the name itself. */
  readonly use: 'value' | 'text' | 'expression' | 'loop';
  readonly node: TemplateNode;
  /** In a text node. */
  readonly offset?: number;
}

/** Leaves out the variables of loops, of `<bind>` and of assignments. The includes must have been expanded. */
export function namesRead(body: readonly TemplateNode[]): NameRead[] {
  const reads: NameRead[] = [];
  const bound = new Set(['_databaseId']);
  const visit = (node: TemplateNode, inLoops: readonly string[]): void => {
    const add = (name: string, use: NameRead['use'], offset = 0): void => {
      if (!bound.has(name) && !inLoops.includes(name)) reads.push({ name, use, node, offset });
    };
    const evaluate = (source: string, use: NameRead['use'], offset?: number): void => {
      const { tree } = compileExpression(source);
      const parts = tree ? partsOnRoot(tree) : [];
      for (const part of parts.flatMap((one) => (one.kind === 'assign' ? assignedParts(one.target) : [])))
        if (part.kind === 'name') bound.add(part.name);
      for (const part of parts) {
        if (part.kind === 'name') add(part.name, use === 'loop' && part !== tree ? 'expression' : use, offset);
        else if (part.kind === 'variable' && /^(?:this|root)$/.test(part.name)) add('_parameter', use, offset);
      }
    };
    if (node.kind === 'text') {
      for (const { delimited, text, offset } of splitDelimited(node.text, '${'))
        if (delimited) evaluate(text, 'text', offset);
      for (const { delimited, text, offset } of splitDelimited(node.text, '#{')) {
        const root = delimited ? rootOf(text) : '';
        if (root !== '' && !root.includes('${')) add(root, 'value', offset);
      }
    } else if (node.kind === 'bind') {
      evaluate(node.value, 'expression');
      bound.add(node.name);
    } else if (node.kind === 'foreach') evaluate(node.collection, 'loop');
    else if ('test' in node) evaluate(node.test, 'expression');
    const own = node.kind === 'foreach' ? [node.item ?? '', node.index ?? ''].map(rootOf) : [];
    if ('children' in node) for (const child of node.children) visit(child, [...inLoops, ...own]);
  };
  for (const node of body) visit(node, []);
  return reads;
}

/** The first name of a path. */
export function rootOf(path: string): string {
  return path.split(/[.[,:]/, 1)[0]!.trim();
}

/** In `list.{name}` and `user.(name)`, a name is a property of something else. */
function partsOnRoot(tree: Expression): Expression[] {
  const parts = allParts(tree);
  const inner = parts.flatMap((part) => (part.kind === 'each' || part.kind === 'within' ? allParts(part.body) : []));
  return parts.filter((part) => !inner.includes(part));
}
