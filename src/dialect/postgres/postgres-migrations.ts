import type { MigrationSupport } from '../migration-support.js';

export const postgresMigrations: MigrationSupport = {};
