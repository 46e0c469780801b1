import { DIALECTS } from '../../dialect/built-in.js';
import type { SqlSyntax } from '../../sql/syntax.js';
import type { Definition, StatementDefinition } from '../../statement/catalog/definitions.js';
import { allNodes, type TemplateNode } from '../../statement/template/nodes.js';
import type { Origin } from '../describe/variants/snippets.js';
import { type SqlVariant, Variants } from '../describe/variants/variants.js';
import type { Finding, FindingPlace } from './findings.js';
import type { Expansion } from './load/expand.js';
import type { View } from './load/view.js';
import type { Rule } from './rules.js';

/** A body under examination: a statement's, a `<selectKey>`'s, or that of a fragment which nothing includes. */
export class Subject {
  readonly view: View;
  readonly definition: Definition & Partial<StatementDefinition>;
  readonly isWhole: boolean;
  /** Every node at any depth, in the order of the text. */
  readonly nodes: readonly TemplateNode[];
  /** The database's, or failing that the one that suits the text best. */
  readonly syntax: SqlSyntax;
  readonly roots: readonly TemplateNode[];
  #variants: Variants | undefined;

  constructor(view: View, definition: Subject['definition'], { nodes, isWhole }: Expansion) {
    this.view = view;
    this.definition = definition;
    this.isWhole = isWhole;
    this.roots = nodes;
    this.nodes = allNodes(nodes);
    this.syntax = view.workspace.dialect?.syntax ?? likelySyntax(this.mentions(/`|\\'/));
  }

  get variants(): Variants {
    return (this.#variants ??= new Variants(this.roots, { databaseId: this.view.databaseId, syntax: this.syntax }));
  }

  /** A quick way to tell that a rule cannot apply. */
  mentions(pattern: RegExp): boolean {
    return this.nodes.some((node) => node.kind === 'text' && pattern.test(node.text));
  }

  placeOf(origin: Origin | undefined): FindingPlace {
    return (origin && this.view.workspace.sources.placeOf(origin)) ?? this.definition.origin;
  }

  placeIn(variant: SqlVariant, offset: number): FindingPlace {
    return this.placeOf(variant.originAt(offset));
  }

  inAttribute({ position }: TemplateNode, name: string, part?: string | RegExp): FindingPlace {
    return this.view.workspace.sources.inAttribute(position ?? this.definition.origin, name, part);
  }

  report(rule: Rule, place: FindingPlace, message: string, more: Pick<Finding, 'severity' | 'sql'> = {}): void {
    this.view.workspace.findings.add({ rule, place, message, statement: this.definition, ...more });
  }
}

/** Backticks come with backslash escapes. Otherwise only `"` is taken to quote a name, so that `a[1]` is a subscript. */
function likelySyntax(hasBackticksOrEscapes: boolean): SqlSyntax {
  const syntaxes = Object.values(DIALECTS).map(({ syntax }) => syntax);
  return syntaxes.find((one) => (hasBackticksOrEscapes ? one.backslashEscapes : one.nameQuotes === '"'))!;
}
