import { existsSync } from 'node:fs';
import type { ConnectionPool } from '../../dialect/pool/connection-pool.js';
import { type MigrationSettings, migrationSettings } from '../../runtime/migrate/migration-options.js';
import { createSqlSessionFactory } from '../../setup/create-sql-session-factory.js';
import { primariesOf } from '../../setup/open-sources.js';
import { invalidConfig, messageOf } from '../../support/errors/tybatis-error.js';
import type { Invocation } from './command.js';
import type { Project } from './project.js';
import type { Terminal } from './terminal.js';

const DEFAULT_FOLDER = 'migrations';

export interface MigrationTarget {
  readonly name: string;
  /** The name for `--source`, where one is needed. */
  readonly label: string | undefined;
  readonly migrations: MigrationSettings;
  readonly open: () => Promise<ConnectionPool>;
}

interface Flags extends Partial<MigrationSettings> {
  readonly url?: string;
  readonly source?: string | number;
}

/** The databases that a command line is for, each with the config's settings under those of the flags. */
export async function migrationTargets({ flags, project }: Invocation): Promise<MigrationTarget[]> {
  const { url, source, scripts, table, outOfOrder, ignoreMissing } = flags as Flags;
  if (!project.hasDatabase) throw invalidConfig('migrate needs a database. Give --url, or a url in tybatis.config.js.');
  const primaries = await primariesOf(project.options);
  const first = primaries[0]!;
  const configured = primaries.filter(({ migrations }) => migrations !== undefined);
  // Whoever points at one database, such as a copy to try things on, must not migrate the others too.
  let chosen = url === undefined && scripts === undefined && configured.length > 0 ? configured : [first];
  if (source !== undefined) chosen = primaries.filter(({ name }) => name === String(source));
  if (chosen.length === 0) {
    const names = primaries.map(({ name }) => name).join(', ');
    throw invalidConfig(`--source must be one of: ${names}. Replicas are not migrated.`);
  }
  const overrides = Object.entries({ scripts, table, outOfOrder, ignoreMissing }).filter(
    ([, value]) => value !== undefined,
  );
  return chosen.map((primary) => {
    const { name, migrations } = primary;
    const usesDefault = configured.length === 0 && primary === first && existsSync(DEFAULT_FOLDER);
    if (migrations === undefined && scripts === undefined && !usesDefault) {
      const reason = `The data source ${name} has no migrations. Give --scripts, or migrations in tybatis.config.js.`;
      throw invalidConfig(reason);
    }
    return {
      name,
      label: primaries.length > 1 ? name : undefined,
      migrations: { ...migrationSettings(migrations ?? DEFAULT_FOLDER), ...Object.fromEntries(overrides) },
      open: () => (url === undefined ? primary : first).open(),
    };
  });
}

/** Programs that are running must not go on answering with rows from before the scripts. */
export async function outdateSharedCache({ options }: Project, terminal: Terminal): Promise<void> {
  const { cacheStore, url, pool, config, environment, variables, timeZone } = options;
  if (!cacheStore) return;
  try {
    const db = await createSqlSessionFactory({ cacheStore, url, pool, config, environment, variables, timeZone });
    await db.invalidate().finally(() => db.close());
  } catch (error) {
    terminal.note(`The shared cache was not cleared, so call db.invalidate(): ${messageOf(error)}`);
  }
}
