import type { SchemaColumn, SchemaTable } from '../../dialect/schema.js';
import { columnType } from '../column-type.js';
import { matches } from './name-pattern.js';
import { plainDefault, type DetectedRole } from './roles.js';
import type { GenerateSettings, ModuleExport, TypeOverride } from './settings.js';

export interface FieldType {
  /** Without `| null`. */
  readonly type: string;
  readonly reference: ModuleExport | undefined;
  /** What the mapping must say for values to be of that type. */
  readonly conversion: TypeOverride['conversion'];
}

export const JAVA_TYPES = new Map(
  Object.entries({
    string: 'string',
    number: 'double',
    boolean: 'boolean',
    bigint: 'bigint',
    Date: 'date',
    Buffer: 'byte[]',
  }),
);

/** A database prints a type by one name, whichever its table was created with. */
const SYNONYMS = [
  ['decimal', 'numeric'],
  ['int', 'integer', 'int4'],
  ['bigint', 'int8'],
  ['varchar', 'character varying'],
  ['char', 'character'],
  ['double', 'double precision'],
  ['boolean', 'bool', 'tinyint(1)'],
  ['timestamptz', 'timestamp with time zone'],
];

export function fieldTypeOf(
  table: SchemaTable,
  column: SchemaColumn,
  role: DetectedRole,
  settings: GenerateSettings,
): FieldType {
  const natural = naturalType(column, role, settings);
  const override = overrideFor(table, column, settings.types);
  if (!override) return natural;
  const { type, reference, conversion } = override;
  if (Object.keys(conversion).length > 0) return { type, reference, conversion };
  const javaType = type === natural.type ? undefined : JAVA_TYPES.get(type);
  if (javaType === undefined) return { ...natural, type, reference };
  return { type, reference, conversion: { javaType, ...(column.kind === 'date' && { jdbcType: 'DATE' }) } };
}

/** One for the column wins over one for its SQL type, and then the first. */
export function overrideFor(
  table: SchemaTable,
  { name, sqlType }: SchemaColumn,
  overrides: readonly TypeOverride[],
): TypeOverride | undefined {
  const unsized = sqlType.replace(/\s*\(.*\)/s, '');
  const spellings = [sqlType, unsized, unsized.replace(/ (?:unsigned|zerofill|with(?:out)? time zone)/gi, '')];
  const synonyms = spellings.flatMap((one) => SYNONYMS.find((group) => group.includes(one.toLowerCase())) ?? one);
  return (
    overrides.find(({ key }) => key.includes('.') && matches(key, `${table.name}.${name}`)) ??
    overrides.find(({ key }) => synonyms.some((spelling) => matches(key, spelling)))
  );
}

function naturalType(column: SchemaColumn, role: DetectedRole, { factory }: GenerateSettings): FieldType {
  const type = columnType({ ...column, isNullable: false, isArrayText: false }, factory);
  // A default above 1 shows that this TINYINT(1) is no flag.
  if (column.kind === 'tinyint1' && (role.isVersion || Number(plainDefault(column)) > 1))
    return { type: 'number', reference: undefined, conversion: { javaType: 'int' } };
  // Without these a list could be bound as the other of the two, and a string would be taken for JSON text.
  const jdbcType = column.dimensions ? 'ARRAY' : column.kind === 'json' ? 'JSON' : undefined;
  return { type, reference: undefined, conversion: jdbcType ? { jdbcType } : {} };
}
