import type { EntityData } from '../model/entity-model.js';
import { refuseMore } from '../../support/errors/checked-arguments.js';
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
function query<Entity extends object>(): QueryWrapper<Entity>;
function query<Entity extends object>(
  entity: Class<Entity> | Entity,
  condition?: EntityData<Entity>,
): QueryWrapper<Entity>;
function query(...args: unknown[]): unknown {
  return new QueryWrapper(...(args as []));
}

function update(): UpdateWrapper;
function update<Entity extends object>(): UpdateWrapper<Entity>;
function update<Entity extends object>(
  entity: Class<Entity> | Entity,
  condition?: EntityData<Entity>,
): UpdateWrapper<Entity>;
function update(...args: unknown[]): unknown {
  return new UpdateWrapper(...(args as []));
}

function emptyWrapper(): QueryWrapper;
function emptyWrapper<Entity extends object>(): QueryWrapper<Entity>;
function emptyWrapper(...more: unknown[]): unknown {
  refuseMore('emptyWrapper', more);
  return new QueryWrapper();
}

/** Makes wrappers without `new`. */
export const Wrappers = {
  query,
  lambdaQuery: query,
  update,
  lambdaUpdate: update,
  emptyWrapper,
} as const;
