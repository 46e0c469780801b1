/// <reference types="node" preserve="true" />
export {
  type TybatisAsyncOptions,
  TybatisModule,
  type TybatisModuleOptions,
  type TybatisOptionsFactory,
} from './nest/tybatis-module.js';
export { getFactoryToken, getMapperToken, InjectFactory, InjectMapper, Service } from './nest/injection.js';
export { Transactional } from './nest/transactional.js';

export { TybatisWebModule, type TybatisWebOptions } from './nest/web-module.js';
export { describeEnvelope, NoEnvelope } from './nest/envelope.js';
export { Unmasked } from './nest/unmasked.js';
export { PageQuery } from './nest/page-query.js';
export { EnumController } from './nest/enum-controller.js';
export { CrudController, type CrudOptions } from './nest/crud/crud-controller.js';
export type { CrudRoutes } from './nest/crud/crud-routes.js';
export type { FieldRule } from './nest/crud/field-rules.js';
export type { FieldType } from './nest/crud/field-types.js';
