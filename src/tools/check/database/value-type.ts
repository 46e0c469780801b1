import type { DescribedType } from '../../../dialect/description.js';
import { scanCode } from '../../../sql/scan.js';
import { isSameName, namesIn, tablesCalled } from './names-in-sql.js';
import type { StatementTrial } from './statement-trial.js';

/** The type that the SQL gives `#{path}`: as the server tells, or that of the column before it. */
export async function typeOfValue(path: string, { tried, schema }: StatementTrial): Promise<DescribedType | undefined> {
  for (const { variant, description } of tried) {
    const index = variant.parameters.findIndex((spec) => spec?.property === path);
    if (index === -1) continue;
    if (description.parameters[index]) return description.parameters[index];
    const { marked } = variant;
    const tokens = scanCode(marked, schema.describer.syntax);
    const start = tokens.filter(({ kind }) => kind === 'value')[index]?.start ?? 0;
    const column = namesIn(tokens, marked).findLast(({ end }) => end <= start);
    if (!column || !/^\s*[=<>!]+\s*$/.test(marked.slice(column.end, start))) return undefined;
    const columns = await schema.columnsOfAll(tablesCalled(column.parts.at(-2), schema.structureOf(marked)));
    return columns.find(({ label }) => isSameName(label, column.parts.at(-1)!));
  }
  return undefined;
}

export function equalsEmptyTextAtZero({ kind, valueType }: DescribedType): boolean {
  return valueType === 'number' || ['bigint', 'decimal', 'float', 'boolean', 'tinyint1'].includes(kind);
}
