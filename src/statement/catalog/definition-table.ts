import { nearestName, suggesting } from '../../support/errors/suggest.js';
import {
  type ErrorPlace,
  formatPosition,
  invalidMapper,
  type SourcePosition,
  TybatisError,
} from '../../support/errors/tybatis-error.js';
import { type Definition, positionOf, qualify } from './definitions.js';
import type { DuplicateRule } from './duplicates.js';

type Entry = Definition & { readonly injected?: boolean | undefined };

/** Definitions of one kind by id, with the rules for `databaseId`, overriding and duplicates. */
export class DefinitionTable<Item extends Entry> {
  readonly #kind: string;
  readonly #databaseId: string | undefined;
  readonly #duplicates: DuplicateRule<Item> | undefined;
  readonly #chosen = new Map<string, Item>();
  readonly #variants = new Map<string, Item>();
  readonly #otherDatabases = new Map<string, string[]>();

  constructor(kind: string, databaseId: string | undefined, duplicates?: DuplicateRule<Item>) {
    this.#duplicates = duplicates;
    this.#kind = kind;
    this.#databaseId = databaseId;
  }

  /** Throws if `items` cannot all be added. Of the duplicates that it lets pass, `add` keeps the first. */
  checkUnique(items: readonly Item[]): void {
    const added = new Map<string, Item>();
    for (const item of items.filter((candidate) => this.#applies(candidate) && !candidate.injected)) {
      const key = variantKey(item);
      const earlier = added.get(key) ?? this.#variants.get(key);
      if (!earlier) {
        added.set(key, item);
        continue;
      }
      const reason = `${this.#kind} "${item.id}" is defined twice: at ${describe(earlier)} and at ${describe(item)}.`;
      const advice = this.#duplicates ? " Remove one, or set duplicateStatements: 'keep-first'." : '';
      if (!this.#duplicates?.skips(earlier, item))
        throw new TybatisError('DUPLICATE_ID', reason + advice, { position: positionOf(item) });
      this.#duplicates.onSkip(`The ${reason} The first is used.`, item);
    }
  }

  add(items: readonly Item[]): void {
    for (const item of items) {
      if (!this.#applies(item)) {
        this.#otherDatabases.set(item.id, [...(this.#otherDatabases.get(item.id) ?? []), item.databaseId!]);
        continue;
      }
      if (!item.injected && !this.#variants.has(variantKey(item))) this.#variants.set(variantKey(item), item);
      const current = this.#chosen.get(item.id);
      if (!current || rank(item) > rank(current)) this.#chosen.set(item.id, item);
    }
  }

  get(id: string): Item | undefined {
    return this.#chosen.get(id);
  }

  values(): IterableIterator<Item> {
    return this.#chosen.values();
  }

  /** True also for an id that is defined only for other databases. */
  mentions(id: string): boolean {
    return this.#chosen.has(id) || this.#otherDatabases.has(id);
  }

  /** Finds a reference that was written in `namespace`. */
  find(reference: string, namespace: string): Item | undefined {
    return (
      (reference.includes('.') ? this.#chosen.get(reference) : undefined) ??
      this.#chosen.get(qualify(namespace, reference))
    );
  }

  require(reference: string, namespace: string, place: ErrorPlace = {}): Item {
    const item = this.find(reference, namespace);
    if (item) return item;
    throw this.missing(reference.includes('.') ? reference : qualify(namespace, reference), place);
  }

  missing(id: string, place: ErrorPlace = {}): TybatisError {
    const others = this.#otherDatabases.get(id);
    const suggestion = others ? undefined : this.#nearest(id);
    const hint = others
      ? ` It is defined only for databaseId ${others.join(', ')}, and ours is ${this.#databaseId ?? 'not set'}.`
      : suggesting(suggestion);
    return new TybatisError('UNKNOWN_REFERENCE', `There is no ${this.#kind} "${id}".${hint}`, {
      ...place,
      details: { kind: 'unknown-definition', name: id, suggestion },
    });
  }

  /** Compares short ids first: a long shared namespace would make any two ids look alike. */
  #nearest(id: string): string | undefined {
    const items = [...this.#chosen.values()];
    const shortId = (item: Item): string => item.id.slice(item.namespace.length + 1);
    const siblings = items.filter((item) => id.startsWith(`${item.namespace}.`));
    const name = id.slice(id.lastIndexOf('.') + 1);
    return nearestName(name, siblings.map(shortId)) ?? items.find((item) => shortId(item) === name)?.id;
  }

  #applies(item: Item): boolean {
    return item.databaseId === undefined || item.databaseId === this.#databaseId;
  }
}

export function circularError(
  fault: string,
  cycle: readonly string[],
  position: SourcePosition | undefined,
): TybatisError {
  const details = { kind: 'circular-reference', cycle } as const;
  return invalidMapper(`${fault}: ${cycle.join(' -> ')}.`, { position, details });
}

function variantKey({ id, databaseId }: Entry): string {
  return databaseId === undefined ? id : `${id}\n${databaseId}`;
}

function rank({ injected, databaseId }: Entry): number {
  if (injected) return 0;
  return databaseId === undefined ? 1 : 2;
}

function describe({ origin }: Entry): string {
  return typeof origin === 'string' ? origin : formatPosition(origin);
}
