import type { BaseMapper, Condition } from '../../../entity/crud/base-mapper.js';
import { contextOf } from '../../../entity/crud/crud-mapper.js';
import type { EntityData } from '../../../entity/model/entity-model.js';
import { OrderItem, type Page } from '../../../runtime/paging/page.js';
import type { SqlSessionFactory } from '../../../api/sql-session-factory.js';
import type { Class, Data } from '../../../support/objects.js';
import type { PageReader } from '../../http/page-from.js';
import { RequestError } from '../../http/request-error.js';
import { QueryWrapper } from '../../../entity/wrapper/query-wrapper.js';
import type { Resource } from './resource.js';

export const FACTORY = Symbol('factory');

/** The methods of a CRUD controller. Each write runs in a transaction, and gives the row as it then is. */
export abstract class CrudRoutes<Mapper, Entity> {
  /** The mapper, for routes of your own. */
  declare protected readonly mapper: Mapper;
  readonly #resource: Resource;
  readonly #pages: PageReader;

  /** @internal */
  constructor(resource: Resource, pages: PageReader) {
    this.#resource = resource;
    this.#pages = pages;
  }

  /** `GET /`. The key ends the order, so that no row is on two pages. */
  async list(query: Readonly<Record<string, unknown>>): Promise<Page<Entity>> {
    const page = this.#pages.read(query);
    const { name } = this.#resource.key;
    if (!page.orders.some(({ column }) => column === name)) page.addOrder(OrderItem.asc(name));
    const filled = await this.#rows.selectPage<Data>(page, (await this.where(query)) as never);
    return filled.convert((row) => this.#resource.shown(row) as Entity);
  }

  /** `GET /:id` */
  async get(id: string): Promise<Entity> {
    return this.#resource.shown(await this.#existing(this.#resource.readId(id))) as Entity;
  }

  /** `POST /` */
  async create(body: unknown): Promise<Entity> {
    const { entity, key } = this.#resource;
    const data = this.#resource.readNew(body);
    return this.#inTransaction(async () => {
      await this.beforeWrite(data as never, undefined);
      const row = Object.assign(new entity() as Data, data);
      await this.#rows.insert(row);
      return this.#written(row[key.name]);
    });
  }

  /** `PATCH /:id`. With `@Version`, the body must hold the version that the client has read. */
  async update(id: string, body: unknown): Promise<Entity> {
    const resource = this.#resource;
    const key = resource.readId(id);
    const { changes, version } = resource.readChanges(body);
    return this.#inTransaction(async () => {
      const row = await this.#existing(key);
      const lock = resource.readVersion(version, row);
      await this.beforeWrite(changes as never, row as Entity);
      const id = { [resource.key.name]: key };
      if ((await this.#rows.updateById({ ...(await this.#alwaysWritten(id)), ...changes, ...id, ...lock })) > 0)
        return this.#written(key);
      throw resource.version
        ? new RequestError('VERSION_CONFLICT', 'It has changed since it was read. Read it again.')
        : notFound();
    });
  }

  /** `DELETE /:id`, which only marks the row if the entity has `@TableLogic`. */
  async remove(id: string): Promise<void> {
    const key = this.#resource.readId(id);
    await this.#inTransaction(async () => {
      await this.#existing(key);
      if ((await this.#rows.deleteById(key)) === 0) throw notFound();
    });
  }

  /** Override it to filter the list by the query string. It does not guard the other routes: a row filter does. */
  protected where(
    _query: Readonly<Record<string, unknown>>,
  ): Condition<Entity> | undefined | Promise<Condition<Entity> | undefined> {
    return undefined;
  }

  /** Override it to check or change what a request writes. `existing` is undefined for a new row. */
  protected beforeWrite(_data: EntityData<Entity>, _existing: Entity | undefined): void | Promise<void> {}

  get #rows(): BaseMapper<Data, unknown> {
    return this.mapper as never;
  }

  /** A transaction also keeps the reads on the primary. */
  #inTransaction<Result>(work: () => Promise<Result>): Promise<Result> {
    return (Reflect.get(this, FACTORY) as SqlSessionFactory).transaction(work);
  }

  async #existing(id: unknown): Promise<Data> {
    const row = await this.#rows.selectById(id);
    const found = String(row?.[this.#resource.key.name]);
    // MySQL finds the row 1 for '1abc'.
    if (!row || (/^-?\d+$/.test(found) && found !== String(id))) throw notFound();
    return row;
  }

  /** A row filter may hide the row from its own author. */
  async #written(id: unknown): Promise<Entity> {
    return this.#resource.shown((await this.#rows.selectById(id)) ?? { [this.#resource.key.name]: id }) as Entity;
  }

  /** A field with the strategy ALWAYS would become NULL if the body left it out. */
  async #alwaysWritten(id: Data): Promise<Data> {
    const { columns } = contextOf(this.#rows).table;
    const names = columns
      .filter((column) => column.role === 'plain' && column.takes('update', undefined))
      .map(({ property }) => property);
    if (names.length === 0) return {};
    const row = await this.#rows.selectOne(
      new QueryWrapper(this.#resource.entity as Class<Data>, id).select(names) as never,
    );
    return Object.fromEntries(names.map((name) => [name, (row as Data | null)?.[name]]));
  }
}

function notFound(): RequestError {
  return new RequestError('NOT_FOUND', 'There is nothing with this id.');
}
