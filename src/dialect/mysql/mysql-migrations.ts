import type { MigrationSupport } from '../migration-support.js';

const SETTINGS = ['autocommit', 'foreign_key_checks', 'unique_checks', 'sql_mode', 'time_zone'];

export const mysqlMigrations: MigrationSupport = {
  schemaOf: (link) => link.value('SELECT DATABASE()'),
  async rememberSettings(link) {
    const database = await link.value('SELECT DATABASE()');
    await link.run(`SET ${SETTINGS.map((name) => `@tybatis_${name} = @@${name}`).join(', ')}`);
    return async () => {
      await link.run(`SET ${SETTINGS.map((name) => `${name} = @tybatis_${name}`).join(', ')}`);
      if (typeof database === 'string') await link.run(`USE ${link.quoted(database)}`);
    };
  },
  isAutocommitOff: async (link) => Number(await link.value('SELECT @@autocommit')) === 0,
  tableOptions: ' ENGINE=InnoDB DEFAULT CHARSET=utf8mb4',
  userVariables: true,
};
