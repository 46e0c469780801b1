import type { MigrationSupport } from '../migration-support.js';

const SETTINGS = ['foreign_keys', 'legacy_alter_table', 'ignore_check_constraints', 'writable_schema'];
const FOREIGN_KEYS_OFF = /^PRAGMA (?:\w+ \. )?FOREIGN_KEYS [=(] (?!'?(?:ON|1|TRUE|YES)\b)/i;

export const sqliteMigrations: MigrationSupport = {
  schemaOf: async () => 'main',
  async rememberSettings(link) {
    const pragmas: string[] = [];
    // A pragma counts as a write, so it goes to the handle that scripts change.
    for (const name of SETTINGS) pragmas.push(`PRAGMA ${name} = ${Number(await link.value(`PRAGMA ${name}`))}`);
    return () => link.run(pragmas.join(';'));
  },
  // The keys would stay on, and a DROP TABLE after it would delete the rows that refer to that table.
  ignoresInTransaction: (head) => FOREIGN_KEYS_OFF.test(head),
  userVariables: false,
};
