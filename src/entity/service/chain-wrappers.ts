import { refuseMore } from '../../support/errors/checked-arguments.js';
import type { Class } from '../../support/objects.js';
import { contextOf } from '../crud/crud-mapper.js';
import { type AnyWrapper, wrapperFor } from '../crud/crud-input.js';
import type { EntityData, EntityFields } from '../model/entity-model.js';
import { AbstractWrapper, type AnyColumns } from '../wrapper/abstract-wrapper.js';
import type { QueryWrapper } from '../wrapper/query-wrapper.js';
import { copyState } from '../wrapper/wrapper-state.js';
import { QueryChain, UpdateChain } from './chains.js';

/** Any BaseMapper of an entity. */
interface MapperOf<Entity> {
  selectById(id: never): Promise<Entity | null>;
}
/** Fields that must match, a wrapper to go on from, or the mapper's own class. */
type Start<Entity> = EntityData<Entity> | QueryWrapper<Entity> | Class;

/** A query by column names that can run itself. */
export type QueryChainWrapper<Entity> = QueryChain<never, AnyColumns, Entity>;
/** A query by getters or property names that can run itself. */
export type LambdaQueryChainWrapper<Entity> = QueryChain<Entity, EntityFields<Entity>>;
/** An update by column names that can run itself. */
export type UpdateChainWrapper<Entity> = UpdateChain<Entity, AnyColumns>;
/** An update by getters or property names that can run itself. */
export type LambdaUpdateChainWrapper<Entity> = UpdateChain<Entity, EntityFields<Entity>>;

/** A plain function, so that it works with `new` and without. */
function maker(method: string, Chain: new (mapper: object, entity?: Class) => AnyWrapper, byProperty: boolean): never {
  function make(mapper: object, ...args: unknown[]): unknown {
    const { table } = contextOf(mapper);
    const start = byProperty ? args.shift() : undefined;
    refuseMore(method, args);
    const chain = new Chain(mapper, byProperty ? table.model.type : undefined);
    if (start instanceof AbstractWrapper) chain.state = copyState(wrapperFor(table, start)!.state);
    else if (typeof start === 'function') chain.setEntityClass(start as never);
    else if (start !== undefined) chain.setEntity(start as never);
    return chain;
  }
  Object.defineProperty(make, 'prototype', { value: Chain.prototype as object });
  return make as never;
}

/**
 * Starts a query or an update on a mapper.
 * @example await ChainWrappers.lambdaQueryChain(users).eq((u) => u.name, 'ada').list()
 */
export const ChainWrappers: {
  readonly queryChain: <Entity>(mapper: MapperOf<Entity>) => QueryChainWrapper<Entity>;
  readonly lambdaQueryChain: <Entity>(
    mapper: MapperOf<Entity>,
    start?: Start<Entity>,
  ) => LambdaQueryChainWrapper<Entity>;
  readonly updateChain: <Entity>(mapper: MapperOf<Entity>) => UpdateChainWrapper<Entity>;
  readonly lambdaUpdateChain: <Entity>(
    mapper: MapperOf<Entity>,
    start?: Start<Entity>,
  ) => LambdaUpdateChainWrapper<Entity>;
} = {
  queryChain: maker('queryChain', QueryChain, false),
  lambdaQueryChain: maker('lambdaQueryChain', QueryChain, true),
  updateChain: maker('updateChain', UpdateChain, false),
  lambdaUpdateChain: maker('lambdaUpdateChain', UpdateChain, true),
};

/** `ChainWrappers.queryChain`, as a constructor. */
export const QueryChainWrapper: new <Entity>(mapper: MapperOf<Entity>) => QueryChainWrapper<Entity> =
  ChainWrappers.queryChain as never;

/** `ChainWrappers.lambdaQueryChain`, as a constructor. */
export const LambdaQueryChainWrapper: new <Entity>(
  mapper: MapperOf<Entity>,
  start?: Start<Entity>,
) => LambdaQueryChainWrapper<Entity> = ChainWrappers.lambdaQueryChain as never;

/** `ChainWrappers.updateChain`, as a constructor. */
export const UpdateChainWrapper: new <Entity>(mapper: MapperOf<Entity>) => UpdateChainWrapper<Entity> =
  ChainWrappers.updateChain as never;

/** `ChainWrappers.lambdaUpdateChain`, as a constructor. */
export const LambdaUpdateChainWrapper: new <Entity>(
  mapper: MapperOf<Entity>,
  start?: Start<Entity>,
) => LambdaUpdateChainWrapper<Entity> = ChainWrappers.lambdaUpdateChain as never;
