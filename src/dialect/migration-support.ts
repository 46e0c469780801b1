export interface MigrationSupport {}
