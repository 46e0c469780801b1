import { allParts, type Expression } from '../../../statement/expression/ast.js';
import { isNumeric } from '../../../statement/expression/coerce.js';
import { compileExpression } from '../../../statement/expression/compiled-expression.js';
import { allNodes, type TemplateNode } from '../../../statement/template/nodes.js';
import { getOrCreate } from '../../../support/objects.js';
import { comparison, constantOf, subjectOf } from './subjects.js';

/** A value that is not null, not empty, and unlike every constant that it is compared with. */
export const SOMETHING: unique symbol = Symbol('something');
export const NO_ITEMS: readonly never[] = [];

const FEW_VALUES = 24;

/** For each subject of a statement, a few values among which is one for every way that its tests can go. */
export class Candidates {
  readonly #constants = new Map<string, Set<unknown>>();
  readonly #collections = new Set<string>();
  readonly #lists = new Map<string, unknown[]>();
  /** By name. Undefined for a name that is bound more than once. */
  readonly binds = new Map<string, Expression | undefined>();

  constructor(nodes: readonly TemplateNode[]) {
    for (const node of allNodes(nodes)) {
      if (node.kind === 'if' || node.kind === 'when') this.#noteConstants(node.test);
      else if (node.kind === 'bind') {
        this.#noteConstants(node.value);
        this.binds.set(node.name, this.binds.has(node.name) ? undefined : compileExpression(node.value).tree);
      } else if (node.kind === 'foreach') {
        const { tree } = compileExpression(node.collection);
        if (tree) this.#collections.add(subjectOf(tree));
      }
    }
  }

  /** Those that let most tests pass come first. */
  of(subject: string): readonly unknown[] {
    return getOrCreate(this.#lists, subject, () => {
      if (subject.endsWith('?')) return [true, false];
      const constants = [...(this.#constants.get(subject) ?? [])].filter((value) => value !== null && value !== '');
      const numbers = constants.filter(isNumeric).map(Number);
      const around = numbers.flatMap((number) => [number + 1, number, number - 1]);
      if (subject.endsWith('#size')) return [...new Set([2, 1, ...around.filter((size) => size > 0)])];
      const others = constants.filter((value) => !isNumeric(value));
      if (this.#collections.has(subject)) return [SOMETHING, NO_ITEMS, null, ...constants];
      if (numbers.length === 0) return [...new Set([SOMETHING, ...others, '', false, null])];
      const halves = numbers.map((number) => number + 0.5);
      return [...new Set([Math.max(0, ...numbers) + 1, ...around, ...halves, ...others, null, ''])];
    });
  }

  /** Where a subject has many values, those to try first for one comparison: the ones at its own constants. */
  likely(subject: string, test: Expression): readonly unknown[] {
    const all = this.of(subject);
    if (all.length <= FEW_VALUES) return NO_ITEMS;
    const own = allParts(test).map(constantOf);
    const near = own.flatMap((value) => (isNumeric(value) ? [0, 1, -1].map((step) => Number(value) + step) : [value]));
    return [all[0], ...near].filter(
      (value) => value !== undefined && (!subject.endsWith('#size') || Number(value) > 0),
    );
  }

  /** The index of a loop over a map is a key. */
  isComparedWithText(subject: string): boolean {
    return [...(this.#constants.get(subject) ?? [])].some((value) => typeof value === 'string' && value !== '');
  }

  #noteConstants(source: string): void {
    const { tree } = compileExpression(source);
    for (const sides of tree ? allParts(tree).map(comparison) : []) {
      if (!sides) continue;
      for (const [one, other] of [
        [sides.left, sides.right],
        [sides.right, sides.left],
      ] as const) {
        if (constantOf(one) !== undefined) continue;
        const constants = getOrCreate(this.#constants, subjectOf(one), () => new Set());
        for (const value of (other.kind === 'list' ? other.items : [other]).map(constantOf))
          if (value !== undefined) constants.add(value);
      }
    }
  }
}
