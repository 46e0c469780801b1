import { EXAMPLE_URL } from '../../dialect/built-in.js';
import { type DataSource, dataSourceOf } from '../../dialect/driver/open-driver.js';
import { builtInHandler } from '../../mapping/type-handler/java-types.js';
import { TypeRegistry } from '../../mapping/type-handler/type-registry.js';
import type { DataSourceOptions } from '../../runtime/routing/source-options.js';
import type { TypeHandler } from '../../sql/value-type.js';
import { checkedOptions } from '../../support/errors/checked-options.js';
import { Log } from '../../support/errors/log.js';
import { invalidConfig } from '../../support/errors/tybatis-error.js';
import { simpleName } from '../../support/names.js';
import { isSpringFile } from '../spring/property.js';
import { FACTORY_RULES } from './check-options.js';
import { databaseAt } from './config-data-source.js';
import { ConfigFile, type Configuration, type HandlerUse, refusal } from './config-file.js';
import type { FactoryOptions } from './options.js';
import { withUrlOptions } from './url-options.js';

export interface ResolvedOptions {
  readonly options: FactoryOptions;
  readonly dataSource: DataSource;
  readonly types: TypeRegistry;
}

const OWNER = 'createSqlSessionFactory';

/** A command reads its config several times. */
const printedWarnings = new Set<string>();

/** Checks a factory's options, and merges them over those of its config file. */
export async function resolveOptions(given: FactoryOptions): Promise<ResolvedOptions> {
  const own = checkedOptions(OWNER, given, FACTORY_RULES);
  const needsDatabase = own.url === undefined && own.pool === undefined;
  if (own.environment !== undefined && own.config === undefined)
    throw invalidConfig(`${OWNER}: environment needs a config file.`);
  if (own.environment !== undefined && !needsDatabase)
    throw invalidConfig(`${OWNER}: environment has no effect beside a url or a pool.`);
  const { options: merged, file } = await overConfigFile(own);
  const inFile = needsDatabase ? file?.database(own.environment, own.dialect) : undefined;
  warnOfFile(own, file);
  if (needsDatabase && file && !inFile && isSpringFile(own.config!))
    throw invalidConfig(
      `${own.config} has no spring.datasource.url under the active profiles. Choose profiles, or give a url.`,
    );
  const dataSource = inFile?.dataSource ?? databaseOf(OWNER, own);
  const dataSources = inFile?.options.dataSources && { ...inFile.options.dataSources, ...own.dataSources };
  if (!dataSource.dialect.paging.offsetFetch && own.pagingDialect === 'offset-fetch')
    throw invalidConfig(`${OWNER}: ${dataSource.dialect.title} does not know pagingDialect 'offset-fetch'.`);
  const options = withUrlOptions(
    { ...checkedOptions(OWNER, inFile?.options ?? {}, FACTORY_RULES), ...merged, ...(dataSources && { dataSources }) },
    dataSource,
  );
  const databaseId = own.databaseId ?? file?.databaseId(dataSource.dialect);
  return {
    options: { ...options, ...(databaseId !== undefined && { databaseId }) },
    dataSource,
    types: typesFor(options, file),
  };
}

/** The same for a tool that works with no database. */
export async function resolveOfflineOptions(given: FactoryOptions): Promise<Omit<ResolvedOptions, 'dataSource'>> {
  const { options, file } = await overConfigFile(checkedOptions(OWNER, given, FACTORY_RULES));
  warnOfFile(options, file);
  return { options, types: typesFor(options, file) };
}

export async function readConfiguration(path: string, own: FactoryOptions): Promise<Configuration> {
  if (!isSpringFile(path)) return ConfigFile.read(path, own.variables);
  return (await import('../spring/spring-config.js')).SpringConfig.read(path, own);
}

function warnOfFile({ config, logger }: FactoryOptions, file: Configuration | undefined): void {
  for (const warning of file?.warnings?.() ?? []) {
    const message = `${config}: ${warning}`;
    if (logger || !printedWarnings.has(message)) new Log(logger).warn(message);
    if (!logger) printedWarnings.add(message);
  }
}

async function overConfigFile(own: FactoryOptions): Promise<{ options: FactoryOptions; file?: Configuration }> {
  if (own.profiles !== undefined && !isSpringFile(own.config ?? ''))
    throw invalidConfig(`${OWNER}: profiles needs an application.yml or application.properties as config.`);
  if (own.config === undefined) return { options: own };
  const file = await readConfiguration(own.config, own);
  const inFile = checkedOptions(own.config, file.options(), FACTORY_RULES);
  const mappers = [inFile.mappers ?? [], own.mappers ?? []].flat();
  return { options: { ...inFile, ...own, variables: inFile.variables ?? {}, mappers }, file };
}

function typesFor(options: FactoryOptions, file: Configuration | undefined): TypeRegistry {
  if (!file) return new TypeRegistry(options);
  const aliases = file.aliases();
  const unbound = new TypeRegistry(options, aliases);
  const bound = file
    .handlerUses()
    .flatMap((use, at) => boundHandler(use, unbound).map((handler) => [`config handler ${at}`, handler] as const));
  const typeHandlers = { ...options.typeHandlers, ...Object.fromEntries(bound) };
  return new TypeRegistry({ ...options, typeHandlers }, aliases);
}

/** The database that a factory's or a data source's options name. */
export function databaseOf(owner: string, options: DataSourceOptions): DataSource {
  const { url, pool, poolSize, dialect, username, password } = options;
  if ((url === undefined) === (pool === undefined))
    throw invalidConfig(`${owner} needs either a url, such as '${EXAMPLE_URL}', or a pool.`);
  if (pool && poolSize !== undefined) throw invalidConfig(`${owner}: poolSize has no effect on a pool of your own.`);
  if (pool && (username ?? password) !== undefined)
    throw invalidConfig(`${owner}: a pool of your own has its own login.`);
  return pool ? dataSourceOf(pool, dialect) : databaseAt(url!, dialect, options);
}

/** The program's handler of that name, made to apply where the file says. Left out, it would silently change stored values. */
function boundHandler({ handler: name, javaType, jdbcType, element }: HandlerUse, types: TypeRegistry): TypeHandler[] {
  if (javaType === undefined && jdbcType === undefined) return [];
  if (!types.hasHandler(name) && !builtInHandler(name)) {
    throw refusal(
      element,
      `The type handler ${name} is not registered. Add typeHandlers: { ${simpleName(name)}: { toDatabase, fromDatabase } }.`,
    );
  }
  const handler = types.conversionFor({ typeHandler: name, javaType });
  if (typeof handler !== 'object') return [];
  const registered = javaType === undefined ? undefined : types.typeNamed(javaType);
  const type = typeof registered === 'function' ? (registered as new () => unknown) : javaType;
  return [
    {
      ...(type !== undefined && { javaType: type }),
      ...(jdbcType !== undefined && { jdbcType }),
      toDatabase: (value) => handler.toDatabase(value),
      fromDatabase: (value) => handler.fromDatabase(value),
    },
  ];
}
