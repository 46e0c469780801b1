import { between, checkedOptions, FLAG, type Rule } from '../../support/errors/checked-options.js';
import { isQualifiedName, nameParts } from '../../sql/names.js';
import { isObject } from '../../support/objects.js';

/** A script given as text, for bundles that have no files. `name` is what its file would be called. */
export interface InlineMigration {
  readonly name: string;
  readonly sql: string;
}

/** A folder, a file, a glob (`!` in front excludes), or a script as text. */
export type MigrationSource = string | InlineMigration;

export interface MigrationSettings {
  readonly scripts: MigrationSource | readonly MigrationSource[];
  /** The history table, which may have a schema in front. Default: `tybatis_migrations`. */
  readonly table?: string;
  /** Whether a new script may run although a later version already has. Default: false. */
  readonly outOfOrder?: boolean;
  /** Whether scripts that were applied may have been deleted since. Default: false. */
  readonly ignoreMissing?: boolean;
  /** The longest wait, in milliseconds, for another run to end. Default: 600,000. */
  readonly lockTimeout?: number;
}

/** Where the scripts are, alone or with settings. */
export type MigrationOptions = string | readonly MigrationSource[] | MigrationSettings;

export const DEFAULT_TABLE = 'tybatis_migrations';

const isSource = (value: unknown): boolean =>
  isObject(value)
    ? typeof value['name'] === 'string' && typeof value['sql'] === 'string'
    : typeof value === 'string' && value !== '';

const RULES: Readonly<Record<keyof MigrationSettings, Rule>> = {
  scripts: ['a folder, a glob, or a list of those and of { name, sql }', (value) => [value].flat().every(isSource)],
  table: [
    'the name of a table, with at most a schema in front',
    (value) => typeof value === 'string' && isQualifiedName(value) && nameParts(value).length <= 2,
  ],
  outOfOrder: FLAG,
  ignoreMissing: FLAG,
  lockTimeout: between(0, 2 ** 31 - 1),
};

/** Checks the form alone. `migrationSettings` names a wrong setting. */
export const MIGRATIONS: Rule = [
  'a folder, a glob, a list of those and of { name, sql }, or an object with scripts',
  (value) => (isObject(value) && !Array.isArray(value) ? value['scripts'] !== undefined : RULES.scripts[1](value)),
];

export function migrationSettings(options: MigrationOptions): Required<MigrationSettings> {
  const given = typeof options === 'string' || Array.isArray(options) ? { scripts: options } : options;
  return {
    table: DEFAULT_TABLE,
    outOfOrder: false,
    ignoreMissing: false,
    lockTimeout: 600_000,
    ...checkedOptions('migrations', given as MigrationSettings, RULES),
  };
}
