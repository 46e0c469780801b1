import { allParts, assignedParts, type Expression } from '../expression/ast.js';
import { METHOD_NAMES } from '../expression/call-method.js';
import { compileExpression } from '../expression/compiled-expression.js';
import { isGetterCall } from '../expression/own-methods.js';
import { splitDelimited } from './delimited.js';
import { allNodes, boundNames, type TemplateNode } from './nodes.js';
import type { CompileContext } from './render-context.js';

/** What a statement changes while it renders. MyBatis reads placeholders afterwards, so they see all of it. */
export function effectsOf(nodes: readonly TemplateNode[]): Pick<CompileContext, 'lateNames' | 'changesObjects'> {
  const parts = allNodes(nodes)
    .flatMap(expressionsIn)
    // Most expressions have neither a call nor a lone "=", and need no walk.
    .filter((source) => /\(|(?<![=!<>])=(?!=)/.test(source))
    .flatMap((source) => compileExpression(source).tree ?? [])
    .flatMap(allParts);
  const assigned = parts.flatMap((part) => (part.kind === 'assign' ? assignedParts(part.target) : []));
  const names = assigned.flatMap((part) => (part.kind === 'name' ? part.name : []));
  return {
    lateNames: new Set([...boundNames(nodes), ...names]),
    changesObjects: assigned.length > 0 || parts.some(mayChangeTarget),
  };
}

function mayChangeTarget(part: Expression): boolean {
  return part.kind === 'call' && !METHOD_NAMES.has(part.name) && !isGetterCall(part.name, part.args);
}

function expressionsIn(node: TemplateNode): string[] {
  if (node.kind === 'text') return splitDelimited(node.text, '${').flatMap((part) => (part.delimited ? part.text : []));
  if (node.kind === 'bind') return [node.value];
  if (node.kind === 'foreach') return [node.collection];
  return 'test' in node ? [node.test] : [];
}
