import type { SchemaTable } from '../../dialect/schema.js';
import { repeatableTableOf } from '../../runtime/migrate/history.js';
import { DEFAULT_TABLE, type MigrationSettings } from '../../runtime/migrate/migration-options.js';
import { didYouMean } from '../../support/errors/suggest.js';
import { invalidConfig, TybatisError } from '../../support/errors/tybatis-error.js';
import { commaList } from '../../support/names.js';
import { matches, matchesAny } from './name-pattern.js';
import type { GenerateSettings } from './settings.js';

/** Where other migration tools keep their history and locks. */
const HISTORY_TABLES = commaList(`flyway_schema_history, schema_version,
  databasechangelog, databasechangeloglock, schema_migrations, ar_internal_metadata, migrations, _prisma_migrations,
  knex_migrations*, sequelizemeta, typeorm_metadata, __drizzle_migrations, kysely_migration*, mikro_orm_migrations,
  pgmigrations, django_migrations, alembic_version, goose_db_version, __efmigrationshistory, _sqlx_migrations`);

/** The tables and views that the command is about. */
export function tablesInSchema(all: readonly SchemaTable[], { schema }: GenerateSettings): SchemaTable[] {
  const tables = all.filter((table) => (schema === undefined ? table.isVisible : table.schema === schema));
  if (tables.length > 0) return tables;
  const others = [...new Set(all.map((table) => table.schema))];
  const hint = others.length > 0 ? ` With --schema, choose among: ${others.join(', ')}.` : '';
  const subject = schema === undefined ? 'The database' : `The schema "${schema}"`;
  throw new TybatisError('UNKNOWN_REFERENCE', `${subject} has no tables.${hint}`);
}

/** A select that names such a column fails, so the table is of use only without it. */
export function withoutUnreadable(table: SchemaTable, warn: (text: string) => void): SchemaTable {
  const refused = table.columns.filter(({ unreadableBecause }) => unreadableBecause !== undefined);
  for (const { name, unreadableBecause } of refused)
    warn(`${table.name}.${name} is left out, because ${unreadableBecause}.`);
  const isKeyLost = refused.some(({ name }) => table.primaryKey.includes(name));
  const columns = table.columns.filter((column) => !refused.includes(column));
  return { ...table, columns, primaryKey: isKeyLost ? [] : table.primaryKey };
}

/** Those to write files for. A history table or a partition is chosen only by its exact name. */
export function chooseTables(
  tables: readonly SchemaTable[],
  { include, exclude, factory }: GenerateSettings,
  warn: (text: string) => void,
): SchemaTable[] {
  const names = tables.map(({ name }) => name);
  for (const pattern of include) {
    if (names.some((name) => matches(pattern, name))) continue;
    throw invalidConfig(`--include "${pattern}" matches no table.${didYouMean(pattern, names)}`);
  }
  const history =
    (factory.migrations as Partial<MigrationSettings> | undefined)?.table?.split('.').at(-1) ?? DEFAULT_TABLE;
  const chosen = tables.filter(({ name, isInternal, columns }) => {
    if ((include.length > 0 && !matchesAny(include, name)) || matchesAny(exclude, name)) return false;
    const isNamed = include.some((pattern) => pattern.toLowerCase() === name.toLowerCase());
    if (!isNamed && (isInternal || matchesAny([...HISTORY_TABLES, history, repeatableTableOf(history)], name)))
      return false;
    if (columns.length === 0) warn(`${name} is left out, because it has no columns that can be read.`);
    return columns.length > 0;
  });
  if (chosen.length > 0) return chosen;
  throw invalidConfig('No table is left to generate. Name one with --include.');
}
