import type { MigrationSupport } from '../migration-support.js';

export const postgresMigrations: MigrationSupport = {
  // A script may have made a schema that now comes first on the search path.
  schemaOf(link, table) {
    const found =
      'SELECT nspname FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace WHERE c.oid = to_regclass(?)';
    return link.value(`SELECT coalesce((${found}), current_schema())`, link.quoted(table));
  },
  async rememberSettings(link) {
    const [row] = await link.rows(`SELECT current_setting('role'), current_setting('search_path')`);
    const sql = `SELECT pg_catalog.set_config('role', ?, false), pg_catalog.set_config('search_path', ?, false)`;
    return () => link.rows(sql, ...(row as string[]));
  },
  userVariables: false,
};
