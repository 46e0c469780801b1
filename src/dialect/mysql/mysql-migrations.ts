import type { MigrationSupport } from '../migration-support.js';

export const mysqlMigrations: MigrationSupport = {};
