import type { BaseMapper } from '../crud/base-mapper.js';
import type { EntityData } from '../model/entity-model.js';
import type { Page } from '../../runtime/paging/page.js';
import { keepingRoute } from '../../runtime/routing/route.js';
import type { RawSql } from '../../sql/fragment.js';
import type { Class } from '../../support/objects.js';
import {
  type FieldInfo,
  type JoinedColumns,
  type JoinOn,
  QueryBuilder,
  type Selectable,
  type Selected,
} from '../wrapper/query-wrapper.js';
import { UpdateBuilder } from '../wrapper/update-wrapper.js';

type AnyMapper = BaseMapper<never, never>;

/** A query wrapper that can run itself. */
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

  override select<Chosen extends Selectable<Entity> = never>(
    ...columns: (Chosen | RawSql | readonly (Chosen | RawSql)[])[]
  ): QueryChain<Entity, Columns, Selected<Entity, Chosen>, Joined>;
  override select(test: (field: FieldInfo) => boolean): QueryChain<Entity, Columns, Partial<Entity>, Joined>;
  override select(
    condition: boolean,
    ...columns: (Selectable<Entity> | readonly Selectable<Entity>[])[] | [test: (field: FieldInfo) => boolean]
  ): QueryChain<Entity, Columns, Partial<Entity>, Joined>;
  override select(...args: unknown[]): unknown {
    return super.select(...(args as []));
  }

  override innerJoin<Other extends object, Alias extends string>(
    entity: Class<Other>,
    alias: Alias,
    on: JoinOn<Columns, Other>,
  ): QueryChain<Entity, Columns & JoinedColumns<Alias, Other>, Picked, Joined & Record<Alias, Other>> {
    return super.innerJoin(entity, alias, on) as never;
  }

  override leftJoin<Other extends object, Alias extends string>(
    entity: Class<Other>,
    alias: Alias,
    on: JoinOn<Columns, Other>,
  ): QueryChain<Entity, Columns & JoinedColumns<Alias, Other>, Picked, Joined & Record<Alias, Other | null>> {
    return super.leftJoin(entity, alias, on) as never;
  }

  /** All matches. */
  list(): Promise<(Picked & Joined)[]> {
    return this.#inRoute(() => this.#mapper.selectList(this as never));
  }

  /** More than one match is an error. */
  one(): Promise<(Picked & Joined) | null> {
    return this.#inRoute(() => this.#mapper.selectOne(this as never));
  }

  /** The number of matches. */
  count(): Promise<number> {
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
  page(page: Page): Promise<Page<Picked & Joined>> {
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
  constructor(mapper: unknown, entity?: Class) {
    super(entity);
    this.#mapper = mapper as AnyMapper;
  }

  /** Sets what the chain says, and the fields of `entity`. Gives whether a row matched. */
  async update(entity?: EntityData<Entity>): Promise<boolean> {
    return (await this.#inRoute(() => this.#mapper.update((entity ?? null) as never, this as never))) > 0;
  }

  /** Deletes the rows that match. Gives whether there were any. */
  async remove(): Promise<boolean> {
    return (await this.#inRoute(() => this.#mapper.delete(this as never))) > 0;
  }

  /** @internal */
  protected override blank(): this {
    return this.#inRoute(() => new UpdateChain(this.#mapper) as this);
  }
}
