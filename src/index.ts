// Our types use `Buffer` and `Symbol.asyncDispose`, and newer compilers load no `@types` package unless it is named.
/// <reference types="node" preserve="true" />
export { createSqlSessionFactory } from './setup/create-sql-session-factory.js';
export { loadMappers, type Mappers, type RenderedSql } from './setup/load-mappers.js';
export type { FactoryOptions, LoadOptions } from './setup/config/options.js';
export { SqlSessionFactory } from './api/sql-session-factory.js';
export type { SqlSession } from './api/sql-session.js';
export type { BatchResult } from './runtime/pipeline/batch.js';
export {
  Isolation,
  Propagation,
  type SessionOptions,
  type TransactionOptions,
} from './runtime/transaction/transaction-options.js';
export { DS, Sharding } from './api/mapper/routing-decorators.js';
export type { RoutingStrategy } from './runtime/routing/route.js';
export type { DataSourceOptions, DataSourceStatus } from './runtime/routing/source-options.js';
export type { PoolStats } from './dialect/driver/driver.js';
export { PartialCommitError } from './support/errors/partial-commit-error.js';
export type { Logger } from './support/errors/logger.js';
export { Transactional } from './api/transactional.js';
export type { CacheStats, CacheStore } from './runtime/cache/store.js';
export type { CacheStorage } from './runtime/cache/local-store.js';
export type { Cursor } from './runtime/pipeline/cursor.js';
export type { QueryEvent } from './runtime/pipeline/query-reporter.js';
export type { RowBounds } from './mapping/result/result-mapper.js';
export type { Lazy } from './mapping/result/lazy.js';

export { type ErrorCode, type SourcePosition, TybatisError } from './support/errors/tybatis-error.js';
export type { ErrorDetailKind, ErrorDetails } from './support/errors/error-details.js';
export { DatabaseError } from './support/errors/database-error.js';
export { raw, type RawSql } from './sql/fragment.js';

export type { TypeHandler } from './sql/value-type.js';
export { enumByName, enumByOrdinal } from './mapping/type-handler/enum-handlers.js';

export { decorate } from './api/mapper/annotations.js';
export {
  insert,
  remove,
  selectCursor,
  selectKeyset,
  selectList,
  selectMap,
  selectOne,
  selectPage,
  update,
} from './api/mapper/statement-fields.js';
export {
  Delete,
  DeleteProvider,
  Insert,
  InsertProvider,
  MapKey,
  Mapper,
  Options,
  Select,
  SelectKey,
  SelectProvider,
  StatementId,
  Update,
  UpdateProvider,
} from './api/mapper/statement-decorators.js';
export { CacheNamespace, CacheNamespaceRef } from './api/mapper/cache-decorators.js';
export { Many, One, ResultMap, Results, ResultType } from './api/mapper/result-decorators.js';

export {
  FieldFill,
  FieldStrategy,
  IdType,
  KeySequence,
  SqlCondition,
  TableField,
  TableId,
  TableLogic,
  TableName,
  Version,
} from './entity/model/decorators.js';
export { OrderBy } from './entity/model/order-by.js';
export type { EntityData, EntityFields } from './entity/model/entity-model.js';
export type { InsertData, UpdateByIdData, UpdateData, UpsertData } from './entity/model/write-types.js';
export type { ReturningWrites } from './entity/crud/returning.js';
export { STRICT, type Strict } from './support/strict.js';
export type { FillContext, MetaObjectHandler, TableInfo } from './entity/model/entity-options.js';
export {
  type CaptionedEnum,
  captionedEnum,
  type CaptionedEnumOptions,
  type ParsingEnum,
} from './entity/model/captioned-enum.js';
export { BaseMapper, type Condition, type IdOf } from './entity/crud/base-mapper.js';

export type { Wrapper } from './entity/wrapper/abstract-wrapper.js';
export type { Conditions } from './entity/wrapper/conditions.js';
export { QueryWrapper } from './entity/wrapper/query-wrapper.js';
export { UpdateWrapper } from './entity/wrapper/update-wrapper.js';
export { LambdaQueryWrapper, LambdaUpdateWrapper, Wrappers } from './entity/wrapper/wrappers.js';
export { type Criteria, Example } from './entity/wrapper/example.js';
export { ExampleMapper } from './entity/crud/example-mapper.js';

export { OrderItem, Page, type PageOptions } from './runtime/paging/page.js';
export { Paged, PageHelper, startPage } from './api/page-helper.js';
export { type PagedList, PageInfo } from './runtime/paging/page-info.js';
export type { PageRequest } from './runtime/paging/page-request.js';
export type { KeysetPage, KeysetRequest } from './runtime/paging/keyset.js';

export type { QueryChain, UpdateChain } from './entity/service/chains.js';
export {
  ChainWrappers,
  LambdaQueryChainWrapper,
  LambdaUpdateChainWrapper,
  QueryChainWrapper,
  UpdateChainWrapper,
} from './entity/service/chain-wrappers.js';
export { ServiceImpl } from './entity/service/service-impl.js';
export { Model } from './entity/service/model.js';

export type { DriverRows, Execution, FactoryInfo, Outcome, Plugin, StatementCall } from './runtime/plugin/plugin.js';
export type { EntityFieldInfo, EntityInfo, StatementInfo } from './runtime/plugin/descriptions.js';
export { Annotation } from './api/mapper/plugin-annotation.js';
export type { BoundSql, SqlEdit } from './runtime/plugin/bound-sql.js';
export { sql } from './sql/sql-tag.js';

export { dataScope, type ScopeProvider, type ScopeRequest } from './plugins/data-scope.js';
export { DataScope } from './plugins/data-scope-annotation.js';
export { RowScope, withRowScope } from './plugins/row-scope.js';
export { dynamicTableName, type TableNameHandler } from './plugins/dynamic-table-name.js';
export { ignoring, InterceptorIgnore } from './api/mapper/exemption.js';
export { tenantLine, type TenantLineOptions } from './plugins/tenant-line.js';
export { audit } from './plugins/audit/audit.js';
export type { AuditChange, AuditEntry } from './plugins/audit/audit-entry.js';
export { auditTableSql } from './plugins/audit/audit-table.js';
export { Audited, AuditField } from './plugins/audit/audited.js';
export { blockAttack } from './plugins/block-attack.js';
export { sqlLog } from './plugins/sql-log.js';

export { FieldDict, FieldEncrypt, FieldSensitive, SensitiveWords } from './entity/model/field-decorators.js';
export { type MaskRule, SensitiveStrategy, SensitiveType } from './entity/model/masks.js';
export type { FieldCodec, FieldFilter } from './runtime/plugin/field-hooks.js';
export { type DictionaryProvider, fieldDictionary } from './plugins/field-dictionary.js';
export { type Encryptor, fieldEncryption, type FieldEncryptionOptions } from './plugins/field-encryption.js';
export { aesEncryptor, type AesEncryptorOptions } from './plugins/shared-aes.js';
export { type SensitiveWordFilter, sensitiveWordFilter } from './plugins/sensitive-word-filter.js';
export { withoutMasks } from './support/unmasked.js';

export type { MigrationOptions } from './runtime/migrate/migration-options.js';

export { scanMappers } from './integration/http/scan-mappers.js';
export { RequestContext } from './integration/http/request-context.js';
export { pageFrom, type PageRules } from './integration/http/page-from.js';
export { RequestError } from './integration/http/request-error.js';
export { httpErrorOf } from './integration/http/http-error.js';
export { bigintsAsStrings } from './integration/http/bigints.js';
