import type { Operations } from '../../api/operations.js';
import type { Catalog } from '../../statement/catalog/catalog.js';
import type { Statement } from '../../statement/catalog/statement.js';
import type { Aliases } from '../../statement/template/template.js';
import { invalidParameter, TybatisError } from '../../support/errors/tybatis-error.js';
import { type Data, getOrCreate, isObject } from '../../support/objects.js';
import type { Table } from '../model/table.js';
import { misplacedLock } from '../wrapper/segments.js';
import type { AnyWrapper } from './crud-input.js';
import { BUILT_IN, type CrudDetails, DETAILS, joinedDefinition } from './crud-statements.js';
import { asOverride } from './overrides.js';

/** In MyBatis-Plus these methods run another's statement, so a user who replaces that one expects them to follow. */
const FOLLOWED = new Map([
  ['selectOne', 'selectList'],
  ['selectByMap', 'selectList'],
  ['selectCursor', 'selectList'],
  ['selectPage', 'selectList'],
  ['selectKeyset', 'selectList'],
  ['selectMapsPage', 'selectMaps'],
  ['selectByIds', 'selectBatchIds'],
  ['exists', 'selectCount'],
  ['deleteByMap', 'delete'],
]);

const entityNumbers = new WeakMap<object, number>();
let entityCount = 0;

export interface CrudSetup {
  readonly table: Table;
  readonly namespace: string;
  /** A reload replaces it. */
  readonly catalog: () => Catalog;
  /** The ids of the statements that have been asked for, by method. */
  readonly ids: Map<string, string>;
}

/** What the methods of one BaseMapper instance work with. */
export class CrudContext {
  readonly setup: CrudSetup;
  readonly table: Table;
  readonly operations: Operations;
  readonly withDeleted: boolean;

  constructor(setup: CrudSetup, operations: Operations, withDeleted = false) {
    this.setup = setup;
    this.table = setup.table;
    this.operations = operations;
    this.withDeleted = withDeleted;
  }

  statement(method: string): Statement {
    const catalog = this.setup.catalog();
    const own = catalog.statement(this.#idOf(method));
    if (!isBuiltIn(own)) return asOverride(own, catalog, this.table);
    const followed = FOLLOWED.get(method);
    if (followed === undefined) return own;
    const id = this.#idOf(followed);
    return catalog.has(id) && !isBuiltIn(catalog.statement(id)) ? this.statement(followed) : own;
  }

  isOverridden(method: string): boolean {
    return !isBuiltIn(this.statement(method));
  }

  /** The parameter of a method that takes a wrapper. A user's statement also finds `fields` by their bare names. */
  parameter(method: string, ew: AnyWrapper | undefined, fields: Data | undefined = ew?.state.entity): Data {
    if (ew?.state.lock) this.#checkLock(method);
    if (!fields || !this.isOverridden(method)) return { ew };
    const values = this.table.columns.map(({ property }) => [property, fields[property] ?? null]);
    return { ...fields, ...(Object.fromEntries(values) as Data), ew };
  }

  /** The variant of an entity query that maps the wrapper's joined entities and aggregates too. */
  entityQuery(method: string, wrapper: AnyWrapper | undefined): Statement {
    if (!wrapper) return this.statement(method);
    const { joins, aggregates } = wrapper.state;
    if (joins.length + aggregates.length === 0 || this.isOverridden(method)) return this.statement(method);
    // Two classes may have the same name.
    const numberOf = (type: object): number => getOrCreate(entityNumbers, type, () => ++entityCount);
    const keyOf = (part: unknown): unknown => (isObject(part) || typeof part === 'function' ? numberOf(part) : part);
    const suffix = [
      ...joins.map(({ alias, model }) => `+${alias}:${model.type.name}#${numberOf(model.type)}`),
      ...aggregates.map(({ alias, type }) => `+${alias}=${Object.values(type).map(keyOf).join()}`),
    ].join('');
    const { table, namespace, catalog } = this.setup;
    const isKnown = catalog().has(`${namespace}.${method}${suffix}`);
    if (!isKnown) catalog().add([joinedDefinition(table, namespace, wrapper.state, suffix)]);
    return this.statement(method + suffix);
  }

  aliases(details: CrudDetails = {}, names: Aliases = {}): Aliases {
    return { [DETAILS]: { withDeleted: this.withDeleted, ...details }, ...names };
  }

  write(method: string, parameter: unknown, details?: CrudDetails, names?: Aliases): Promise<number> {
    return this.operations.write(this.statement(method), parameter, this.aliases(details, names));
  }

  select(method: string, parameter: unknown, details?: CrudDetails): Promise<unknown[]> {
    return this.operations.selectList(this.statement(method), parameter, undefined, this.aliases(details));
  }

  /** Runs `work` so that all of its statements take effect, or none. */
  atomically<Result>(work: (context: CrudContext) => Promise<Result>): Promise<Result> {
    return this.operations.atomically((operations) => work(new CrudContext(this.setup, operations, this.withDeleted)));
  }

  /** Runs `write` for each chunk, in a transaction if there are several. Gives the sum of the counts. */
  inChunks<Chunk>(
    chunks: readonly Chunk[],
    write: (context: CrudContext, chunk: Chunk) => Promise<number>,
  ): Promise<number> {
    const runAll = async (context: CrudContext): Promise<number> => {
      let total = 0;
      for (const chunk of chunks) total += await write(context, chunk);
      return total;
    };
    return chunks.length > 1 ? this.atomically(runAll) : runAll(this);
  }

  #checkLock(method: string): void {
    if (this.isOverridden(method) || this.statement(method).definition.command !== 'select') throw misplacedLock();
    if (method === 'selectKeyset')
      throw invalidParameter("selectKeyset would lock more rows than it gives. Use gt(…) and last('limit …').");
    if (this.operations.isTransactional) return;
    const reason = 'forUpdate() and forShare() need a transaction. Outside one, the lock would end with the query.';
    throw new TybatisError('TRANSACTION_STATE', reason);
  }

  /** The same string each time, so that the catalog need not hash it anew. */
  #idOf(method: string): string {
    const { ids, namespace } = this.setup;
    return getOrCreate(ids, method, () => `${namespace}.${method}`);
  }
}

function isBuiltIn({ definition }: Statement): boolean {
  return definition.origin === BUILT_IN;
}
