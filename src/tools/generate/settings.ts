import { IdType } from '../../entity/model/decorators.js';
import type { FactoryOptions } from '../../setup/config/options.js';
import { checkedJdbcType } from '../../sql/value-type.js';
import { checkedOptions, TEXT } from '../../support/errors/checked-options.js';
import { invalidConfig } from '../../support/errors/tybatis-error.js';
import { commaList } from '../../support/names.js';
import { type Data, isPlainObject } from '../../support/objects.js';
import { isIdentifierName } from '../identifiers.js';

export const FILE_KINDS = ['entity', 'mapper', 'xml', 'service', 'controller', 'module', 'index'] as const;
export type FileKind = (typeof FILE_KINDS)[number];

/** The columns that play a part, by the option that replaces each list. Underscores and case do not count. */
const ROLE_COLUMNS = {
  versionColumns: 'version, lock_version, opt_lock, row_version',
  deletedColumns:
    'deleted, is_deleted, is_delete, is_del, del_flag, delete_flag, deleted_flag, deleted_at, delete_time',
  createdColumns: 'created_at, created_on, create_time, created_time, gmt_create, inserted_at, created_by, create_by',
  updatedColumns: 'updated_at, updated_on, update_time, updated_time, gmt_modified, modified_at, updated_by, update_by',
  tenantColumns: 'tenant_id',
  secretColumns: '*password, *passwd, *pwd, *password_hash, *password_digest, *salt, *secret, *token, *api_key',
};
export type RoleOption = keyof typeof ROLE_COLUMNS;

/** A named export. `module` is a package, or a path from the working directory. */
export interface ModuleExport {
  readonly module: string;
  readonly name: string;
}

export interface TypeOverride {
  /** `table.column`, or an SQL type. Either may be a pattern. */
  readonly key: string;
  readonly type: string;
  readonly reference: ModuleExport | undefined;
  readonly conversion: { readonly javaType?: string; readonly jdbcType?: string; readonly typeHandler?: string };
}

export interface GenerateSettings extends Readonly<Record<RoleOption, readonly string[]>> {
  readonly out: string;
  readonly schema: string | undefined;
  readonly include: readonly string[];
  readonly exclude: readonly string[];
  readonly prefixes: readonly string[];
  readonly kinds: ReadonlySet<FileKind>;
  /** By `table` or `table.column`. */
  readonly names: ReadonlyMap<string, string>;
  readonly types: readonly TypeOverride[];
  readonly bases: Readonly<Partial<Record<FileKind, ModuleExport>>>;
  readonly baseColumns: readonly string[];
  readonly idType: string | undefined;
  readonly isStrict: boolean;
  /** Without them, entities and mappers are given to `decorate`. */
  readonly hasDecorators: boolean;
  readonly embedsXml: boolean;
  readonly importExtension: 'js' | 'ts' | 'none';
  /** The config file's, since some decide what a column is read as. */
  readonly factory: FactoryOptions;
}

/** From the command's flags, which the config file has filled in. */
export function generateSettings(flags: Readonly<Data>, factory: FactoryOptions): GenerateSettings {
  const list = (name: string): string[] | undefined => (flags[name] as string[] | undefined)?.flatMap(commaList);
  const text = (name: string): string | undefined => (flags[name] as string | number | undefined)?.toString();
  const base = (kind: string): [string, ModuleExport][] => {
    const given = text(`base${kind}`);
    return given === undefined ? [] : [[kind.toLowerCase(), referenceIn(given, `--base-${kind.toLowerCase()}`)]];
  };
  const detected = (name: RoleOption): string[] => {
    if (flags['detect'] === false && name !== 'tenantColumns' && name !== 'secretColumns') return [];
    const configured = name === 'deletedColumns' && factory.logicDeleteField ? [factory.logicDeleteField] : [];
    return [...configured, ...commaList(ROLE_COLUMNS[name])];
  };
  const roles = (Object.keys(ROLE_COLUMNS) as RoleOption[]).map((name) => [name, list(name) ?? detected(name)]);
  if (list('baseColumns')?.length && text('baseEntity') === undefined)
    throw invalidConfig('--base-columns needs --base-entity.');
  if (text('out') === '') throw invalidConfig('--out needs the name of a folder.');
  return {
    ...(Object.fromEntries(roles) as Record<RoleOption, string[]>),
    out: text('out') ?? 'src/db',
    schema: text('schema'),
    include: list('include') ?? [],
    exclude: list('exclude') ?? [],
    prefixes: list('prefix') ?? (factory.tablePrefix ? [factory.tablePrefix] : []),
    kinds: kindsOf(flags, list('skip') ?? []),
    names: new Map(pairsOf(flags['names'], '--names').map(([key, name]) => [key, checkedName(key, name)])),
    types: pairsOf(flags['types'], '--types').map(([key, value]) => typeOverride(key, value)),
    bases: Object.fromEntries(['Entity', 'Mapper', 'Service', 'Controller'].flatMap(base)),
    baseColumns: list('baseColumns') ?? [],
    idType: text('idType') ?? (factory.idType && IdType[factory.idType]),
    isStrict: flags['strict'] === true,
    hasDecorators: flags['decorators'] !== false,
    embedsXml: flags['embedXml'] === true,
    importExtension: (text('importExtension') ?? 'js') as GenerateSettings['importExtension'],
    factory,
  };
}

function kindsOf(flags: Readonly<Data>, skipped: readonly string[]): Set<FileKind> {
  const unknown = skipped.find((kind) => !['mapper', 'xml', 'service', 'index'].includes(kind));
  if (unknown !== undefined) throw invalidConfig(`--skip takes mapper, xml, service and index, not "${unknown}".`);
  if (flags['embedXml'] && skipped.some((kind) => kind !== 'service'))
    throw invalidConfig('--embed-xml needs the mapper, xml and index files that --skip leaves out.');
  const kinds = new Set<FileKind>(['entity']);
  if (flags['controllers']) kinds.add('controller');
  if (flags['controllers'] || flags['modules']) kinds.add('module');
  if (skipped.includes('mapper') && kinds.size > 1)
    throw invalidConfig('Controllers and modules need the mappers that --skip leaves out.');
  if (flags['baseController'] !== undefined && !kinds.has('controller'))
    throw invalidConfig('--base-controller needs --controllers.');
  const rest = skipped.includes('mapper') ? (['xml'] as const) : (['mapper', 'xml', 'service', 'index'] as const);
  for (const kind of rest) if (!skipped.includes(kind)) kinds.add(kind);
  return kinds;
}

/** A flag gives `key=value` items, and the config file may also give an object. */
function pairsOf(given: unknown, flag: string): [string, unknown][] {
  if (given === undefined || isPlainObject(given)) return Object.entries(given ?? {});
  return [given].flat().map((item: unknown) => {
    const [, key, value] = (typeof item === 'string' && /^(.+?)=(.+)$/s.exec(item)) || [];
    if (key === undefined) throw invalidConfig(`${flag} takes items of the form key=value.`);
    return [key, value];
  });
}

function checkedName(key: string, name: unknown): string {
  if (typeof name === 'string' && isIdentifierName(name) && !name.includes('$')) return name;
  throw invalidConfig(`--names: the name for ${key} must be an identifier, with no $ in it.`);
}

function typeOverride(key: string, value: unknown): TypeOverride {
  const owner = `--types ${key}`;
  const rules = { type: TEXT, javaType: TEXT, jdbcType: TEXT, typeHandler: TEXT };
  const given = (typeof value === 'string' ? { type: value } : value) as Record<string, string>;
  const { type, ...conversion } = checkedOptions(owner, given, rules);
  if (!type) throw invalidConfig(`${owner} needs a type.`);
  checkedJdbcType(conversion['jdbcType']);
  // What follows the export's name is kept, as in ./tag.ts#Tag[].
  const [, source, rest] = /^([^'"`]+#[\p{L}\p{N}_$]+)(.*)$/su.exec(type) ?? [];
  const reference = source === undefined ? undefined : referenceIn(source, owner);
  return { key, type: reference ? reference.name + rest : type, reference, conversion };
}

/** Reads `./src/base.ts#BaseEntity`. */
function referenceIn(text: string, owner: string): ModuleExport {
  const at = text.lastIndexOf('#');
  const name = text.slice(at + 1);
  if (at > 0 && isIdentifierName(name)) return { module: text.slice(0, at), name };
  throw invalidConfig(`${owner} takes a module and an export, as in ./src/base.ts#Base.`);
}
