import type { DescribedType } from '../../../dialect/description.js';
import { SqlText } from '../../../sql/sql-text.js';
import { type Meeting, meetingsOf } from '../../../sql/usage/meetings.js';
import { getOrCreate } from '../../../support/objects.js';
import type { SqlVariant } from '../../describe/variants/variants.js';
import { isSameName } from './names-in-sql.js';
import type { Schema } from './schema.js';
import type { StatementTrial } from './statement-trial.js';

const meetingLists = new WeakMap<SqlVariant, readonly (Meeting | undefined)[]>();

/** The type that the SQL gives `#{path}`: as the server tells, or that of the column it is stored in or compared with. */
export async function typeOfValue(path: string, { tried, schema }: StatementTrial): Promise<DescribedType | undefined> {
  for (const { variant, description } of tried) {
    const index = variant.parameters.findIndex((spec) => spec?.property === path);
    if (index === -1) continue;
    if (description.parameters[index]) return description.parameters[index];
    const text = new SqlText(variant.marked, schema.describer.syntax);
    const meeting = getOrCreate(meetingLists, variant, () => meetingsOf(text).byValue)[index];
    return meeting && /^(?:stored|equated|ordered)$/.test(meeting.role) ? columnOf(meeting, schema) : undefined;
  }
  return undefined;
}

async function columnOf({ columns }: Meeting, schema: Schema): Promise<DescribedType | undefined> {
  for (const { table, column } of columns) {
    const all = (await schema.columnsOf(table)) ?? [];
    const found = all.find(({ label }, at) =>
      typeof column === 'string' ? isSameName(label, column) : at === column.at && all.length === column.width,
    );
    if (found) return found;
  }
  return undefined;
}

export function equalsEmptyTextAtZero({ kind, valueType }: DescribedType): boolean {
  return valueType === 'number' || ['bigint', 'decimal', 'float', 'boolean', 'tinyint1'].includes(kind);
}
