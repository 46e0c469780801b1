import type { MigrationSupport } from '../migration-support.js';

export const postgresMigrations: MigrationSupport = {
  // A script may have made a schema that now comes first on the search path.
  schemaOf: async (link, table) => (await link.table(table))?.schema ?? link.value('SELECT current_schema()'),
  async rememberSettings(link) {
    const [row] = await link.rows(`SELECT current_setting('role'), current_setting('search_path')`);
    const sql = `SELECT pg_catalog.set_config('role', ?, false), pg_catalog.set_config('search_path', ?, false)`;
    return () => link.rows(sql, ...(row as string[]));
  },
  userVariables: false,
};
