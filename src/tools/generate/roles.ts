import { looseName } from '../../support/names.js';
import type { SchemaColumn, SchemaTable } from '../../dialect/schema.js';
import { matches } from './name-pattern.js';
import type { GenerateSettings, RoleOption } from './settings.js';

type Marker = string | number | boolean | null;

/** What a column does beyond holding a value. */
export interface DetectedRole {
  readonly isVersion?: boolean;
  readonly logicDelete?: { readonly live: Marker; readonly deleted: Marker };
  readonly fill?: 'INSERT' | 'INSERT_UPDATE';
  /** What the generated handler fills in: the time, or the first version. */
  readonly filling?: 'now' | number;
}

/** From the value of a live row to that of a deleted one. */
const TEXT_MARKERS = new Map(Object.entries({ 0: '1', N: 'Y', n: 'y', F: 'T', f: 't', false: 'true', no: 'yes' }));

/** Finds the version, the logical-delete column and the filled ones. `warn` hears of a name that fits in vain. */
export function rolesOf(
  table: SchemaTable,
  settings: GenerateSettings,
  warn: (text: string) => void,
): Map<SchemaColumn, DetectedRole> {
  const roles = new Map<SchemaColumn, DetectedRole>();
  const candidates = (option: RoleOption): SchemaColumn[] =>
    columnsFor(table, settings[option]).filter(
      (column) => !table.isView && !column.isGenerated && !table.primaryKey.includes(column.name) && !roles.has(column),
    );
  const assignFirst = (
    option: RoleOption,
    what: string,
    roleOf: (column: SchemaColumn) => DetectedRole | string,
  ): void => {
    const found = candidates(option).map((column) => [column, roleOf(column)] as const);
    const [column, role] = found.find(([, one]) => typeof one !== 'string') ?? found[0] ?? [];
    if (typeof role === 'string') warn(`${table.name}.${column!.name} is not taken for ${what}: ${role}.`);
    else if (role) roles.set(column!, role);
  };
  assignFirst('versionColumns', 'a version', versionRole);
  assignFirst('deletedColumns', 'logical delete', (column) => logicRole(column, settings));
  for (const [option, fill] of [
    ['updatedColumns', 'INSERT_UPDATE'],
    ['createdColumns', 'INSERT'],
  ] as const) {
    for (const column of candidates(option))
      roles.set(column, { fill, ...(column.kind === 'timestamp' && !column.dimensions && { filling: 'now' }) });
  }
  return roles;
}

/** In the order of the patterns, each of which is for `column` or for `table.column`. */
export function columnsFor(table: SchemaTable, patterns: readonly string[]): SchemaColumn[] {
  const fits = (pattern: string, { name }: SchemaColumn): boolean =>
    matches(looseName(pattern), looseName(pattern.includes('.') ? `${table.name}.${name}` : name));
  return [...new Set(patterns.flatMap((pattern) => table.columns.filter((column) => fits(pattern, column))))];
}

/** The default without its quotes, parentheses and cast. */
export function plainDefault({ defaultSql }: SchemaColumn): string | undefined {
  return defaultSql
    ?.replace(/::[\w ]+$/, '')
    .replace(/^\((.*)\)$/, '$1')
    .replace(/^b?(['"])(.*)\1$/, '$2');
}

/** An insert does not read a default back, so the first version is filled in. */
function versionRole(column: SchemaColumn): DetectedRole | string {
  if (column.kind === 'timestamp') return { isVersion: true };
  if (!isWhole(column)) return 'it is neither a whole number nor a timestamp';
  const first = Number(plainDefault(column) ?? 0);
  return Number.isSafeInteger(first) ? { isVersion: true, fill: 'INSERT', filling: first } : { isVersion: true };
}

/** A wrong guess would hide live rows, so the default has to bear the name out. */
function logicRole(column: SchemaColumn, { factory }: GenerateSettings): DetectedRole | string {
  const { kind, isNullable, name } = column;
  const initial = plainDefault(column);
  const role = (live: Marker, deleted: Marker): DetectedRole => ({ logicDelete: { live, deleted } });
  if (kind === 'timestamp')
    return isNullable && initial === undefined ? role(null, 'now()') : 'a live row would not have NULL in it';
  if (/(?:_at|[a-z]At|time)$/.test(name) || /_TIME$|_AT$|Time$/.test(name)) return 'it is not a timestamp';
  const { logicNotDeleteValue: live, logicDeleteValue: deleted } = factory;
  if (isMarker(live) || isMarker(deleted)) return role(isMarker(live) ? live : 0, isMarker(deleted) ? deleted : 1);
  if (isNullable && initial === undefined) return 'it has no default, and rows with NULL in it would be hidden';
  if (kind === 'string' && TEXT_MARKERS.has(initial ?? '')) return role(initial!, TEXT_MARKERS.get(initial!)!);
  const isFlag = kind === 'boolean' || (kind === 'tinyint1' && factory.tinyInt1isBit !== false);
  if ((isFlag || isWhole(column)) && /^(?:0|false)$/i.test(initial ?? '0'))
    return isFlag ? role(false, true) : role(0, 1);
  return "its default is not 0, false or 'N'";
}

function isMarker(value: unknown): value is Marker {
  return value === null || (value !== undefined && typeof value !== 'object');
}

export function isWhole({ kind, sqlType, dimensions }: SchemaColumn): boolean {
  return (
    !dimensions && (kind === 'bigint' || kind === 'tinyint1' || (kind === 'number' && /int|serial|year/i.test(sqlType)))
  );
}
