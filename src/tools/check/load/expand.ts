import { DefinitionTable } from '../../../statement/catalog/definition-table.js';
import type { Definition, FragmentDefinition } from '../../../statement/catalog/definitions.js';
import { BodyExpander } from '../../../statement/catalog/expand-body.js';
import type { ErrorPlace } from '../../../support/errors/tybatis-error.js';
import type { TemplateNode } from '../../../statement/template/nodes.js';
import type { Finding } from '../findings.js';
import type { View } from './view.js';

export interface Expansion {
  readonly nodes: readonly TemplateNode[];
  /** False if a part is missing, so that the SQL would not be the author's. */
  readonly isWhole: boolean;
}

/** Reports each include that leads nowhere, and gives nothing in its place. */
class TolerantFragments extends DefinitionTable<FragmentDefinition> {
  readonly used = new Set<FragmentDefinition>();
  isWhole = true;
  readonly #view: View;
  readonly #owner: Definition;
  readonly #statement: Finding['statement'];

  constructor(view: View, owner: Definition, statement: Finding['statement']) {
    super('', undefined);
    this.#view = view;
    this.#owner = owner;
    this.#statement = statement;
  }

  override find(reference: string, namespace: string): FragmentDefinition | undefined {
    const fragment = this.#view.fragments.find(reference, namespace);
    if (fragment) this.used.add(fragment);
    return fragment;
  }

  override require(reference: string, namespace: string, { position }: ErrorPlace = {}): FragmentDefinition {
    const view = this.#view;
    const place = (): Finding['place'] => view.workspace.sources.inAttribute(position ?? this.#owner.origin, 'refid');
    const fragment =
      this.find(reference, namespace) ??
      view.follow(view.fragments, reference, { namespace, place, statement: this.#statement });
    this.isWhole &&= fragment !== undefined;
    return fragment ?? { ...this.#owner, body: [] };
  }
}

/** Expands the includes of a body, and adds the fragments that it takes to `used`. */
export function expand(
  view: View,
  owner: Definition,
  body: readonly TemplateNode[],
  statement: Finding['statement'],
  used: Set<FragmentDefinition>,
): Expansion {
  const { workspace } = view;
  const fragments = new TolerantFragments(view, owner, statement);
  let nodes = body;
  try {
    nodes = new BodyExpander(fragments, owner.namespace, workspace.empty.variables, { nodes: 0 }).expand(body);
  } catch (error) {
    workspace.findings.addError(error, owner.origin, statement);
    fragments.isWhole = false;
  }
  for (const fragment of fragments.used) used.add(fragment);
  return { nodes, isWhole: fragments.isWhole && ![owner, ...fragments.used].some(({ id }) => workspace.isDamaged(id)) };
}
