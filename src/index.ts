// Our types use `Buffer` and `Symbol.asyncDispose`, and newer compilers load no `@types` package unless it is named.
/// <reference types="node" preserve="true" />
export { createSqlSessionFactory } from './create-sql-session-factory.js';
export { loadMappers, type Mappers, type RenderedSql } from './load-mappers.js';
export type { FactoryOptions, LoadOptions } from './config/options.js';
export { SqlSessionFactory } from './session/sql-session-factory.js';
export type { SqlSession } from './session/sql-session.js';
export type { BatchResult } from './session/batch.js';
export { Isolation, Propagation, type SessionOptions, type TransactionOptions } from './session/transaction-options.js';
export { DS, Sharding } from './mapper/routing-decorators.js';
export type { RoutingStrategy } from './session/sources/route.js';
export type { DataSourceOptions, DataSourceStatus } from './session/sources/source-options.js';
export type { PoolStats } from './driver/driver.js';
export { PartialCommitError } from './errors/partial-commit-error.js';
export type { Logger } from './errors/logger.js';
export { Transactional } from './session/transactional.js';
export type { CacheStats, CacheStore } from './cache/store.js';
export type { CacheStorage } from './cache/local-store.js';
export type { Cursor } from './session/cursor.js';
export type { QueryEvent } from './session/sender.js';
export type { RowBounds } from './result/result-mapper.js';
export type { Lazy } from './result/lazy.js';

export { type ErrorCode, type SourcePosition, TybatisError } from './errors/tybatis-error.js';
export { DatabaseError } from './errors/database-error.js';
export { raw, type RawSql } from './sql/fragment.js';

export type { TypeHandler } from './sql/value-type.js';
export { enumByName, enumByOrdinal } from './type-handler/enum-handlers.js';

export { decorate } from './mapper/annotations.js';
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
} from './mapper/statement-fields.js';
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
} from './mapper/statement-decorators.js';
export { CacheNamespace, CacheNamespaceRef } from './mapper/cache-decorators.js';
export { Many, One, ResultMap, Results, ResultType } from './mapper/result-decorators.js';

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
} from './entity/decorators.js';
export type { EntityData, EntityFields } from './entity/entity-model.js';
export type { FillContext, MetaObjectHandler, TableInfo } from './entity/entity-options.js';
export { type CaptionedEnum, captionedEnum } from './entity/captioned-enum.js';
export { BaseMapper, type Condition, type IdOf } from './crud/base-mapper.js';

export type { Wrapper } from './wrapper/abstract-wrapper.js';
export type { Conditions } from './wrapper/conditions.js';
export { QueryWrapper } from './wrapper/query-wrapper.js';
export { UpdateWrapper } from './wrapper/update-wrapper.js';
export { LambdaQueryWrapper, LambdaUpdateWrapper, Wrappers } from './wrapper/wrappers.js';
export { type Criteria, Example } from './wrapper/example.js';

export { OrderItem, Page, type PageOptions } from './paging/page.js';
export type { KeysetPage, KeysetRequest } from './paging/keyset.js';

export type { QueryChain, UpdateChain } from './service/chains.js';
export { ServiceImpl } from './service/service-impl.js';
export { Model } from './service/model.js';

export type { DriverRows, Execution, FactoryInfo, Outcome, Plugin, StatementCall } from './plugin/plugin.js';
export type { EntityFieldInfo, EntityInfo, StatementInfo } from './plugin/descriptions.js';
export { Annotation } from './mapper/plugin-annotation.js';
export type { BoundSql, SqlEdit } from './sql/bound-sql.js';
export { sql } from './sql/sql-tag.js';

export { dataScope, type ScopeProvider, type ScopeRequest } from './plugins/data-scope.js';
export { DataScope } from './plugins/data-scope-annotation.js';
export { dynamicTableName, type TableNameHandler } from './plugins/dynamic-table-name.js';
export { ignoring, InterceptorIgnore } from './plugins/exemptions.js';
export { tenantLine, type TenantLineOptions } from './plugins/tenant-line.js';
export { audit } from './plugins/audit/audit.js';
export type { AuditChange, AuditEntry } from './plugins/audit/audit-entry.js';
export { auditTableSql } from './plugins/audit/audit-table.js';
export { Audited, AuditField } from './plugins/audit/audited.js';
export { blockAttack } from './plugins/guards/block-attack.js';
export { sqlLog } from './plugins/guards/sql-log.js';

export { FieldDict, FieldEncrypt, FieldSensitive, SensitiveWords } from './entity/field-decorators.js';
export { type MaskRule, SensitiveType } from './entity/masks.js';
export type { FieldCodec, FieldFilter } from './plugin/field-hooks.js';
export { type DictionaryProvider, fieldDictionary } from './plugins/field-dictionary.js';
export { type Encryptor, fieldEncryption, type FieldEncryptionOptions } from './plugins/field-encryption.js';
export { type SensitiveWordFilter, sensitiveWordFilter } from './plugins/sensitive-word-filter.js';
export { withoutMasks } from './support/unmasked.js';

export type { MigrationOptions } from './migrate/migration-options.js';

export { scanMappers } from './web/scan-mappers.js';
export { RequestContext } from './web/request-context.js';
export { pageFrom, type PageRules } from './web/page-from.js';
export { RequestError } from './web/request-error.js';
export { httpErrorOf } from './web/http-error.js';
export { bigintsAsStrings } from './web/bigints.js';
