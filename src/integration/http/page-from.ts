import { type EntityFields, EntityModel } from '../../entity/model/entity-model.js';
import { type OrderItem, Page, positiveInteger } from '../../runtime/paging/page.js';
import { isBareName } from '../../sql/names.js';
import { checkedOptions, NAMES, POSITIVE, TEXT } from '../../support/errors/checked-options.js';
import { invalidConfig, invalidParameter, messageOf } from '../../support/errors/tybatis-error.js';
import { type Class, isObject, kindOf } from '../../support/objects.js';
import { checkFieldNames } from './entity-fields.js';
import { invalidRequest } from './request-error.js';

/** What a request may ask of a page. */
export interface PageRules<Entity = never> {
  /** Default: every column that is not hidden, masked, encrypted or the deleted flag. */
  readonly sortable?: readonly (keyof EntityFields<Entity> & string)[];
  /** For a request with no `sort`, written in the same way: `'-createdAt,id'`. */
  readonly defaultSort?: string;
  /** Default: 10. */
  readonly defaultSize?: number;
  /** A larger `size` is cut down to this. Default: 100. */
  readonly maxSize?: number;
}

export const PAGE_RULES = { sortable: NAMES, defaultSort: TEXT, defaultSize: POSITIVE, maxSize: POSITIVE };

/** Reads `?page=2&size=20&sort=name,-age` from a parsed query string. What does not fit is a `RequestError`. */
export function pageFrom<Entity extends object>(
  query: unknown,
  entity: Class<Entity>,
  rules: PageRules<Entity> = {},
): Page<Entity> {
  return new PageReader('pageFrom', entity, rules).read(query) as Page<Entity>;
}

/** Checks its rules once, and then reads the pages of many requests. */
export class PageReader {
  readonly sortable: readonly string[];
  readonly defaultSize: number;
  readonly maxSize: number;
  readonly #defaultOrders: readonly OrderItem[];

  constructor(
    owner: string,
    entity: Class,
    rules: Omit<PageRules, 'sortable'> & { sortable?: readonly string[] },
    hidden: readonly string[] = [],
  ) {
    const { sortable, defaultSort = '', defaultSize = 10, maxSize = 100 } = checkedOptions(owner, rules, PAGE_RULES);
    this.sortable = sortableFields(owner, entity, sortable, hidden);
    this.defaultSize = Math.min(defaultSize, maxSize);
    this.maxSize = maxSize;
    this.#defaultOrders = ordersIn(defaultSort);
    const sortedBy = this.#defaultOrders.map(({ column }) => column);
    checkFieldNames(owner, 'defaultSort', entity, sortedBy);
  }

  read(query: unknown): Page {
    if (!isObject(query)) throw invalidParameter(`A query is an object or URLSearchParams, not ${kindOf(query)}.`);
    const valuesOf = (name: string): unknown[] =>
      (query instanceof URLSearchParams ? query.getAll(name) : [query[name] ?? []].flat()).filter(
        (value) => value !== '',
      );
    const current = numberIn('number', [...valuesOf('page'), ...valuesOf('current')]) ?? 1;
    const size = numberIn('size', valuesOf('size')) ?? this.defaultSize;
    return new Page(current, Math.min(size, this.maxSize), { orders: this.#orders(valuesOf('sort')) });
  }

  #orders(values: readonly unknown[]): readonly OrderItem[] {
    if (values.length === 0) return this.#defaultOrders;
    const orders = values.every((value) => typeof value === 'string') ? ordersIn(values.join(',')) : undefined;
    // A hidden field gets the same answer as one that does not exist.
    if (!orders?.every(({ column }) => this.sortable.includes(column))) {
      throw invalidRequest(
        this.sortable.length === 0
          ? 'This list cannot be sorted.'
          : `sort takes these fields, with - in front for descending order: ${this.sortable.join(', ')}.`,
      );
    }
    if (new Set(orders.map(({ column }) => column)).size < orders.length)
      throw invalidRequest('sort names a field twice.');
    return orders;
  }
}

function sortableFields(
  owner: string,
  entity: Class,
  listed: readonly string[] | undefined,
  hidden: readonly string[],
): readonly string[] {
  const { fields } = EntityModel.of(entity);
  const concealed = new Set([
    ...hidden,
    ...fields.filter((field) => field.isConcealed).map(({ property }) => property),
  ]);
  if (!listed) {
    return fields
      .filter(({ property, logic }) => !logic && !concealed.has(property) && isBareName(property))
      .map(({ property }) => property);
  }
  checkFieldNames(owner, 'sortable', entity, listed);
  const secret = listed.find((name) => concealed.has(name));
  if (secret === undefined) return listed;
  throw invalidConfig(`${owner}: ${entity.name}.${secret} is hidden, masked or encrypted, so it cannot be sortable.`);
}

/** A `+` in a query string arrives as a space. */
function ordersIn(text: string): OrderItem[] {
  const items = text === '' ? [] : text.split(',').map((item) => item.trim());
  return items.map((item) => ({ column: item.replace(/^[+-]/, ''), asc: !item.startsWith('-') }));
}

function numberIn(name: string, values: readonly unknown[]): number | undefined {
  if (values.length > 1) throw invalidRequest(`The ${name} of a page is given twice.`);
  try {
    return values.length === 0 ? undefined : positiveInteger(name, values[0]);
  } catch (error) {
    throw invalidRequest(messageOf(error));
  }
}
