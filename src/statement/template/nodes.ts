import type { SourcePosition } from '../../support/errors/tybatis-error.js';
import type { Scope } from '../expression/scope.js';
import type { RawSql } from '../../sql/fragment.js';

interface Located {
  readonly position?: SourcePosition | undefined;
}

interface Parent extends Located {
  readonly children: readonly TemplateNode[];
}

/** SQL with `#{…}` and `${…}` in it. */
export interface TextNode extends Located {
  readonly kind: 'text';
  readonly text: string;
}

export interface ConditionNode extends Parent {
  readonly kind: 'if' | 'when';
  readonly test: string;
}

export interface ChooseNode extends Parent {
  readonly kind: 'choose';
}

export interface BlockNode extends Parent {
  readonly kind: 'otherwise' | 'where' | 'set';
}

export interface TrimNode extends Parent {
  readonly kind: 'trim';
  readonly prefix?: string;
  readonly suffix?: string;
  readonly prefixOverrides?: string;
  readonly suffixOverrides?: string;
}

export interface ForeachNode extends Parent {
  readonly kind: 'foreach';
  readonly collection: string;
  readonly item?: string;
  readonly index?: string;
  readonly open?: string;
  readonly close?: string;
  readonly separator?: string;
  readonly nullable?: string;
}

export interface BindNode extends Located {
  readonly kind: 'bind';
  readonly name: string;
  readonly value: string;
}

/** Replaced by its fragment before the template is compiled. */
export interface IncludeNode extends Located {
  readonly kind: 'include';
  readonly refid: string;
  readonly properties: ReadonlyMap<string, string>;
}

/** SQL that our own code works out for each call, as injected CRUD does. */
export interface ComputedNode extends Located {
  readonly kind: 'computed';
  readonly compute: (scope: Scope) => RawSql;
}

/** Attributes stay text, because variables and include properties may still be put into them. */
export type TemplateNode =
  TextNode | ConditionNode | ChooseNode | BlockNode | TrimNode | ForeachNode | BindNode | IncludeNode | ComputedNode;

/** Every node at any depth, in the order of the text. */
export function allNodes(nodes: readonly TemplateNode[], into: TemplateNode[] = []): TemplateNode[] {
  for (const node of nodes) {
    into.push(node);
    if ('children' in node) allNodes(node.children, into);
  }
  return into;
}

export function boundNames(nodes: readonly TemplateNode[]): string[] {
  return allNodes(nodes).flatMap((node) => (node.kind === 'bind' ? node.name : []));
}
