import { type Command, Option } from 'commander';
import { dialectNamed } from '../../dialect/built-in.js';
import type { Dialect } from '../../dialect/dialect.js';
import type { DataSource } from '../../dialect/driver/open-driver.js';
import { TypeRegistry } from '../../mapping/type-handler/type-registry.js';
import type { FactoryOptions } from '../../setup/config/options.js';
import { readConfiguration, resolveOfflineOptions, resolveOptions } from '../../setup/config/resolve-options.js';
import { invalidConfig } from '../../support/errors/tybatis-error.js';
import { type Data, isObject } from '../../support/objects.js';
import type { Invocation } from './command.js';

export interface MapperSetup {
  /** For `createSqlSessionFactory`: the config with the flags applied. */
  readonly given: FactoryOptions;
  /** The same, merged with any mybatis-config.xml or application.yml. */
  readonly options: FactoryOptions;
  readonly types: TypeRegistry;
  /** Known from a database, a databaseId or the config. */
  readonly dialect: Dialect | undefined;
  /** Absent if there is none, or with `--offline`. */
  readonly dataSource: DataSource | undefined;
  /** The config file's section for `generate`, where there is a database to compare its entities with. */
  readonly generate?: Data | undefined;
}

/** The files, and the flags that decide how they load. A command that always or never connects has no `--offline`. */
export function declareMapperFlags(command: Command, { hasOffline = true } = {}): Command {
  command
    .argument('[files...]', "mapper files, folders or globs (default: the config's mappers)")
    .option('--url <url>', "the database (default: the config's)");
  if (hasOffline) command.option('--offline', "do not connect to the config's database");
  return command
    .option('--database-id <id>', 'picks among statements with a databaseId')
    .addOption(repeatable('--var <name=value>', 'a variable for ${name}'));
}

export function repeatable(flags: string, description: string): Option {
  return new Option(flags, `${description}; may be repeated`)
    .argParser((value: string, earlier: string[]) => [...earlier, value])
    .default([], 'none');
}

/** Works with no database too. `files` replace the config's mappers, if there are any. */
export async function resolveMapperFlags(
  { flags, project }: Invocation,
  files: readonly string[],
): Promise<MapperSetup> {
  const base = { ...withoutStartUpWork(project.options), ...(files.length > 0 && { mappers: files }) };
  if ([base.mappers ?? []].flat().length === 0 && base.config === undefined)
    throw invalidConfig('Name the mapper files, or list them under mappers in a config file.');
  const chosenId = flags['databaseId'] as string | number | undefined;
  const given: FactoryOptions = {
    ...base,
    variables: { ...base.variables, ...Object.fromEntries(((flags['var'] ?? []) as string[]).map(variableIn)) },
    ...(chosenId !== undefined && { databaseId: String(chosenId) }),
  };
  const unconnected = { given, dialect: given.dialect ?? dialectNamed(given.databaseId), dataSource: undefined };
  if (!project.hasDatabase) return { ...unconnected, options: given, types: new TypeRegistry(given) };
  try {
    const { options, types, dataSource } = await resolveOptions(given);
    const { dialect } = dataSource;
    return {
      given,
      options,
      types,
      dialect,
      generate: project.generate,
      dataSource: flags['offline'] ? undefined : dataSource,
    };
  } catch (error) {
    if (!flags['offline'] && (await namesDatabase(given))) throw error;
  }
  // The database may be absent or one that we cannot use, or have a URL that only production defines.
  const { url: _url, pool: _pool, environment: _environment, pagingDialect: _paging, ...rest } = given;
  return { ...unconnected, ...(await resolveOfflineOptions(rest)) };
}

/** A command's factory only runs statements: it neither migrates nor watches. */
function withoutStartUpWork(options: FactoryOptions): FactoryOptions {
  const { migrations: _migrations, watch: _watch, dataSources, ...kept } = options;
  if (!dataSources) return kept;
  const unmigrated = Object.entries(dataSources).map(
    ([name, source]) => [name, isObject(source) ? { ...source, migrations: undefined } : source] as const,
  );
  return { ...kept, dataSources: Object.fromEntries(unmigrated) };
}

/** In a Spring project, mybatis-config.xml has no `<environments>`. */
async function namesDatabase(given: FactoryOptions): Promise<boolean> {
  const { url, pool, config, environment, dialect } = given;
  if (config === undefined || (url ?? pool) !== undefined) return true;
  return (await readConfiguration(config, given)).database(environment, dialect) !== undefined;
}

function variableIn(pair: string): [string, string] {
  const at = pair.indexOf('=');
  if (at < 1) throw invalidConfig('--var takes name=value, as in --var schema=shop.');
  return [pair.slice(0, at), pair.slice(at + 1)];
}
