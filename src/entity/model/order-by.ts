import { type FieldAnnotation, fieldAnnotation, NoteKey } from '../../api/mapper/annotations.js';
import { checkedOptions } from '../../support/errors/checked-options.js';
import { checkCalled } from './decorators.js';

/** What `@OrderBy` takes. */
export interface OrderByOptions {
  /** Default: false, as in MyBatis-Plus. */
  readonly asc?: boolean;
  /** Of several fields, the one with the lowest number sorts first. Default: 32767. */
  readonly sort?: number;
}

export const ORDER_BY = new NoteKey<Required<OrderByOptions>>('OrderBy');

/**
 * Sorts BaseMapper's lists by this field, unless a wrapper gives an order.
 * @example
 * class Post {
 *   @OrderBy() createdAt!: Date;
 * }
 */
export function OrderBy(options: OrderByOptions = {}): FieldAnnotation {
  checkCalled('@OrderBy', options);
  const { asc = false, sort = 32_767 } = checkedOptions('@OrderBy', options, {
    asc: ['true or false', (value) => typeof value === 'boolean'],
    sort: ['a whole number', Number.isInteger],
  });
  return fieldAnnotation(ORDER_BY, { asc, sort });
}
