/// <reference types="node" preserve="true" />
export {
  type TybatisAsyncOptions,
  TybatisModule,
  type TybatisModuleOptions,
  type TybatisOptionsFactory,
} from './integration/nest/tybatis-module.js';
export { getFactoryToken, getMapperToken, InjectFactory, InjectMapper, Service } from './integration/nest/injection.js';
export { Transactional } from './integration/nest/transactional.js';

export { TybatisWebModule, type TybatisWebOptions } from './integration/nest/web-module.js';
export { describeEnvelope, NoEnvelope } from './integration/nest/envelope.js';
export { Unmasked } from './integration/nest/unmasked.js';
export { AllowWords } from './integration/nest/request-words.js';
export { PageQuery } from './integration/nest/page-query.js';
export { EnumController } from './integration/nest/enum-controller.js';
export { CrudController, type CrudOptions } from './integration/nest/crud/crud-controller.js';
export type { CrudRoutes } from './integration/nest/crud/crud-routes.js';
export type { FieldRule } from './integration/nest/crud/field-rules.js';
export type { FieldType } from './integration/nest/crud/field-types.js';
