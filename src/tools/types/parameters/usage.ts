import { getOrCreate } from '../../../support/objects.js';
import type { TsType } from '../ts-type.js';

/** How much a clue to a value's type counts. Only the clues of the lowest level are used. */
export const CLUE = {
  javaType: 0,
  column: 1,
  jdbcType: 2,
  database: 3,
  function: 4,
  parameterType: 5,
  context: 6,
} as const;

/** What expressions may ask of a text, a list or a map. */
export const MEASURES: ReadonlySet<string> = new Set(['size', 'length', 'isEmpty', 'empty']);

/** What a statement does with its parameter, or with one value inside it. */
export class Usage {
  readonly parent: Usage | undefined;
  readonly properties = new Map<string, Usage>();
  readonly clues: { readonly level: number; readonly type: TsType }[] = [];
  /** What it may be, if its items are read. */
  readonly containers = new Set<'list' | 'map'>();
  /** The statement mentions it as `_parameter`. */
  isNamedWhole = false;
  /** It is bound or pasted. */
  isValue = false;
  isNullable = false;
  /** A test takes it as its whole condition. */
  isFlag = false;
  /** Tests ask for its size, so it is a text, a list or a map. */
  isMeasured = false;
  /** It has properties whose names are known only at run time. */
  isOpen = false;
  /** What the statement writes into it: a key, or an OUT value. */
  written: TsType | undefined;
  /** An OUT or INOUT value. */
  isOutput = false;
  /** The statement provides it, so the caller need not. */
  isSupplied = false;
  #item: Usage | undefined;

  constructor(parent?: Usage) {
    this.parent = parent;
  }

  get item(): Usage | undefined {
    return this.#item;
  }

  property(name: string): Usage {
    return getOrCreate(this.properties, name, () => new Usage(this));
  }

  itemOf(...containers: readonly ('list' | 'map')[]): Usage {
    for (const container of containers) this.containers.add(container);
    return (this.#item ??= new Usage(this));
  }

  /** A step of a path: `[0]` is an item, and anything else a property. */
  step(key: string): Usage {
    return /^\d+$/.test(key) ? this.itemOf('list') : this.property(key);
  }

  addClue(level: number, type: TsType | undefined): void {
    if (type) this.clues.push({ level, type });
  }

  /** Itself, and all that holds it. */
  get lineage(): Usage[] {
    return [this, ...(this.parent?.lineage ?? [])];
  }
}

/** What a name or an expression stands for. */
export interface Reference {
  /** Absent for a computed value. */
  readonly usage?: Usage | undefined;
  /** What a computed value is made from. */
  readonly sources: readonly Usage[];
  /** A `<bind>` that may not have run, which leaves the name to the parameter. */
  readonly isUncertain?: boolean;
}

export type Locals = Map<string, Reference>;

export function referenceTo(usage: Usage): Reference {
  return { usage, sources: [usage] };
}

export function lookUp(name: string, root: Usage, locals: Locals): Reference {
  const local = locals.get(name);
  if (local?.isUncertain) return { usage: root.property(name), sources: [] };
  if (local) return local;
  if (name === '_databaseId') return { sources: [] };
  root.isNamedWhole ||= name === '_parameter';
  return referenceTo(name === '_parameter' ? root : root.property(name));
}
