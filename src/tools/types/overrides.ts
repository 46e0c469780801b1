import { dirname } from 'node:path';
import type { SchemaColumn, SchemaTable } from '../../dialect/schema.js';
import { JAVA_TYPES, overrideFor } from '../generate/field-type.js';
import type { GenerateSettings } from '../generate/settings.js';
import { specifierOf } from '../generate/source-file.js';
import { stringLiteral } from '../source-code.js';
import { atom } from './ts-type.js';
import type { ColumnValues } from './value-types.js';

export type OverrideLookup = (table: SchemaTable, column: SchemaColumn) => ColumnValues['override'];

/** Applies the table of column types that `generate` has. `out` is the file that imports them. */
export function overrideLookup(settings: GenerateSettings, out: string): OverrideLookup {
  return (table, column) => {
    const override = overrideFor(table, column, settings.types);
    if (!override) return undefined;
    const { type, reference, conversion } = override;
    const isConverted = Object.keys(conversion).length > 0;
    // Such a type stands for a javaType, which speaks for itself in the mappings that have it.
    if (!isConverted && JAVA_TYPES.has(type)) return undefined;
    const from = reference && stringLiteral(specifierOf(reference.module, dirname(out), settings));
    return {
      type: atom(from ? `import(${from}).${type}` : type),
      needs: !isConverted && column.isArrayText ? { jdbcType: 'ARRAY' } : conversion,
    };
  };
}
