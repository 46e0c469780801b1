import { EntityModel } from '../model/entity-model.js';
import { FILTER_STATUS, type FilterStatus } from '../../runtime/pipeline/unfiltered.js';
import type { RawSql } from '../../sql/fragment.js';
import type { Class } from '../../support/objects.js';
import { invalidCall } from './arguments.js';
import { type Criteria, CriteriaGroup, newCriteria } from './criteria.js';

export type { Criteria };

/** The parameter for the `selectByExample` family in XML from MyBatis Generator. */
export class Example<Entity extends object> {
  /** Groups of conditions, joined with OR. */
  readonly oredCriteria: Criteria<Entity>[] = [];
  /** An order list such as `'name desc, id'`, by column name, or `raw(…)`. */
  orderByClause: string | RawSql | undefined;
  /** Whether to SELECT DISTINCT. */
  distinct = false;
  readonly #model: EntityModel;
  #allRows = false;

  constructor(entity: Class<Entity>) {
    this.#model = EntityModel.of(entity);
  }

  /** A new group. As in the generated Java, it is added only if it is the first; pass later ones to `or`. */
  createCriteria(): Criteria<Entity> {
    return this.oredCriteria.length === 0 ? this.or() : newCriteria<Entity>(this.#model);
  }

  /** Adds a group, a new one by default, and gives it. */
  or(criteria: Criteria<Entity> = newCriteria<Entity>(this.#model)): Criteria<Entity> {
    if (!((criteria as unknown) instanceof CriteriaGroup))
      throw invalidCall('or', 'it takes what createCriteria() gave.');
    this.oredCriteria.push(criteria);
    return criteria;
  }

  /** Sets `orderByClause`. */
  setOrderByClause(clause: string | RawSql): this {
    this.orderByClause = clause;
    return this;
  }

  /** Sets `distinct`. */
  setDistinct(distinct: boolean): this {
    this.distinct = distinct;
    return this;
  }

  /** Lets an update or a delete run with no condition. */
  allRows(): this {
    this.#allRows = true;
    return this;
  }

  /** Forgets all that it was told. */
  clear(): this {
    this.oredCriteria.length = 0;
    this.orderByClause = undefined;
    this.distinct = false;
    this.#allRows = false;
    return this;
  }

  /** @internal */
  [FILTER_STATUS](): FilterStatus {
    if (this.#allRows) return 'all-rows';
    return this.oredCriteria.some((group) => (group as unknown as CriteriaGroup).valid) ? 'given' : 'lost';
  }
}
