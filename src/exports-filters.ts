export { dataScope, type ScopeProvider, type ScopeRequest } from './plugins/data-scope.js';
export { type DataColumn, DataScope, type DataScopeOptions } from './plugins/data-scope-annotation.js';
export { dynamicTableName, type TableNameHandler } from './plugins/dynamic-table-name.js';
export { type Exemptions, ignoring, InterceptorIgnore } from './plugins/exemptions.js';
export { tenantLine, type TenantLineOptions } from './plugins/tenant-line.js';
