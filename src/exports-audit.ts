export type {
  InlineMigration,
  MigrationOptions,
  MigrationSettings,
  MigrationSource,
} from './migrate/migration-options.js';
