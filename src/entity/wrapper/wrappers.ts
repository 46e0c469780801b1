import type { EntityData } from '../model/entity-model.js';
import type { Class } from '../../support/objects.js';
import { QueryWrapper, type QueryWrapperConstructor } from './query-wrapper.js';
import { UpdateWrapper, type UpdateWrapperConstructor } from './update-wrapper.js';

/** The same as QueryWrapper: given an entity, that one already checks property names. */
export const LambdaQueryWrapper: QueryWrapperConstructor = QueryWrapper;
export type LambdaQueryWrapper<Entity = never> = QueryWrapper<Entity>;

/** The same as UpdateWrapper: given an entity, that one already checks property names. */
export const LambdaUpdateWrapper: UpdateWrapperConstructor = UpdateWrapper;
export type LambdaUpdateWrapper<Entity = never> = UpdateWrapper<Entity>;

function query(): QueryWrapper;
function query<Entity extends object>(
  entity: Class<Entity> | Entity,
  condition?: EntityData<Entity>,
): QueryWrapper<Entity>;
function query(entity?: object, condition?: object): unknown {
  return new QueryWrapper(entity as Class, condition);
}

function update(): UpdateWrapper;
function update<Entity extends object>(
  entity: Class<Entity> | Entity,
  condition?: EntityData<Entity>,
): UpdateWrapper<Entity>;
function update(entity?: object, condition?: object): unknown {
  return new UpdateWrapper(entity as Class, condition);
}

/** Makes wrappers without `new`. */
export const Wrappers = {
  query,
  lambdaQuery: query,
  update,
  lambdaUpdate: update,
  emptyWrapper: (): QueryWrapper => new QueryWrapper(),
} as const;
