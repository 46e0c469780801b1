import type { BaseMapper } from '../crud/base-mapper.js';
import type { UpdateData } from '../model/write-types.js';
import type { SortName } from '../../support/strict.js';
import type { Page } from '../../runtime/paging/page.js';
import { keepingRoute } from '../../runtime/routing/route.js';
import { refuseMore } from '../../support/errors/checked-arguments.js';
import type { Class } from '../../support/objects.js';
import type { AggregateArguments, AggregateType, Grouped, ReadAs, Totals } from '../wrapper/aggregates.js';
import type { ColumnOf } from '../wrapper/conditions.js';
import {
  type EntityGetters,
  type LooseSelection,
  type SelectList,
  type JoinedColumns,
  type JoinOn,
  QueryBuilder,
  type Selectable,
  type Selected,
} from '../wrapper/query-wrapper.js';
import { UpdateBuilder } from '../wrapper/update-wrapper.js';

type AnyMapper = BaseMapper<never, never>;

type Totalled<Entity, Columns, Picked, Joined, Alias extends string, Value> = QueryChain<
  Entity,
  Columns & Record<Alias, NonNullable<Value>>,
  Grouped<Entity, Picked>,
  Totals<Joined, Alias, Value>
>;

/** The methods that change the result's type give a chain too. */
// oxlint-disable-next-line typescript/no-unsafe-declaration-merging -- it only narrows inherited methods
export interface QueryChain<Entity, Columns, Picked = Entity, Joined = unknown> {
  select<Chosen extends Selectable<Entity> = never>(
    ...columns: SelectList<Entity, Chosen>
  ): QueryChain<Entity, Columns, Selected<Entity, Chosen>, Joined>;
  select(...args: LooseSelection<Entity>): QueryChain<Entity, Columns, Partial<Entity>, Joined>;
  select(...getters: EntityGetters<Entity>): QueryChain<Entity, Columns, Partial<Entity>, Joined>;
  selectCount<Alias extends string>(
    column: ColumnOf<Columns> | '*',
    alias: Alias,
  ): Totalled<Entity, Columns, Picked, Joined, Alias, number>;
  selectSum<Alias extends string, Column extends ColumnOf<Columns>, Type extends AggregateType | undefined = undefined>(
    ...args: AggregateArguments<Columns, Column, Alias, Type>
  ): Totalled<Entity, Columns, Picked, Joined, Alias, ReadAs<Type> | null>;
  selectAvg<Alias extends string, Column extends ColumnOf<Columns>, Type extends AggregateType | undefined = undefined>(
    ...args: AggregateArguments<Columns, Column, Alias, Type>
  ): Totalled<Entity, Columns, Picked, Joined, Alias, ReadAs<Type> | null>;
  selectMin<Alias extends string, Column extends ColumnOf<Columns>, Type extends AggregateType | undefined = undefined>(
    ...args: AggregateArguments<Columns, Column, Alias, Type>
  ): Totalled<Entity, Columns, Picked, Joined, Alias, ReadAs<Type> | null>;
  selectMax<Alias extends string, Column extends ColumnOf<Columns>, Type extends AggregateType | undefined = undefined>(
    ...args: AggregateArguments<Columns, Column, Alias, Type>
  ): Totalled<Entity, Columns, Picked, Joined, Alias, ReadAs<Type> | null>;
  innerJoin<Other extends object, Alias extends string>(
    entity: Class<Other>,
    alias: Alias,
    on: JoinOn<Columns, Other>,
  ): QueryChain<Entity, Columns & JoinedColumns<Alias, Other>, Picked, Joined & Record<Alias, Other>>;
  leftJoin<Other extends object, Alias extends string>(
    entity: Class<Other>,
    alias: Alias,
    on: JoinOn<Columns, Other>,
  ): QueryChain<Entity, Columns & JoinedColumns<Alias, Other>, Picked, Joined & Record<Alias, Other | null>>;
}

/** A query wrapper that can run itself. */
// oxlint-disable-next-line typescript/no-unsafe-declaration-merging -- it inherits each method of the interface
export class QueryChain<Entity, Columns, Picked = Entity, Joined = unknown> extends QueryBuilder<
  Entity,
  Columns,
  Picked,
  Joined
> {
  readonly #mapper: AnyMapper;
  /** A chain is run after the service's method that made it has returned. */
  readonly #inRoute = keepingRoute();

  /** @internal */
  constructor(mapper: unknown, entity?: Class, condition?: object) {
    super(entity, condition);
    this.#mapper = mapper as AnyMapper;
  }

  /** All matches, or those of one page. */
  list(page?: Page<unknown, SortName<Picked & Joined>>): Promise<(Picked & Joined)[]>;
  async list(page?: Page, ...more: unknown[]): Promise<(Picked & Joined)[]> {
    refuseMore('list', more);
    if (page !== undefined && page !== null) return (await this.page(page)).records;
    return this.#inRoute(() => this.#mapper.selectList(this as never));
  }

  /** More than one match is an error. */
  one(): Promise<(Picked & Joined) | null>;
  async one(...more: unknown[]): Promise<(Picked & Joined) | null> {
    refuseMore('one', more);
    return this.#inRoute(() => this.#mapper.selectOne(this as never));
  }

  /** The same as `one`, with null for Java's empty Optional. */
  oneOpt(...args: []): Promise<(Picked & Joined) | null> {
    return this.one(...args);
  }

  /** The number of matches. */
  count(): Promise<number>;
  async count(...more: unknown[]): Promise<number> {
    refuseMore('count', more);
    return this.#inRoute(() => this.#mapper.selectCount(this as never));
  }

  /** With no arguments, whether any row matches. With SQL, the condition `EXISTS (sql)`. */
  override exists(): Promise<boolean>;
  override exists(...args: Parameters<QueryBuilder<Entity, Columns, Picked, Joined>['exists']>): this;
  override exists(...args: unknown[]): unknown {
    return args.length === 0
      ? this.#inRoute(() => this.#mapper.exists(this as never))
      : super.exists(...(args as [string]));
  }

  /** Fills the page, and gives it back. */
  page(page: Page<unknown, SortName<Picked & Joined>>): Promise<Page<Picked & Joined>>;
  async page(page: Page, ...more: unknown[]): Promise<Page<Picked & Joined>> {
    refuseMore('page', more);
    return this.#inRoute(() => this.#mapper.selectPage(page, this as never));
  }

  /** @internal */
  protected override blank(): this {
    return this.#inRoute(() => new QueryChain(this.#mapper) as this);
  }
}

/** An update wrapper that can run itself. */
export class UpdateChain<Entity, Columns> extends UpdateBuilder<Entity, Columns> {
  readonly #mapper: AnyMapper;
  readonly #inRoute = keepingRoute();

  /** @internal */
  constructor(mapper: unknown, entity?: Class, condition?: object) {
    super(entity, condition);
    this.#mapper = mapper as AnyMapper;
  }

  /** Sets what the chain says, and the fields of `entity`. Gives whether a row matched. */
  update(entity?: UpdateData<Entity> | null): Promise<boolean>;
  async update(entity?: unknown, ...more: unknown[]): Promise<boolean> {
    refuseMore('update', more);
    return (await this.#inRoute(() => this.#mapper.update((entity ?? null) as never, this as never))) > 0;
  }

  /** Deletes the rows that match. Gives whether there were any. */
  remove(): Promise<boolean>;
  async remove(...more: unknown[]): Promise<boolean> {
    refuseMore('remove', more);
    return (await this.#inRoute(() => this.#mapper.delete(this as never))) > 0;
  }

  /** @internal */
  protected override blank(): this {
    return this.#inRoute(() => new UpdateChain(this.#mapper) as this);
  }
}
