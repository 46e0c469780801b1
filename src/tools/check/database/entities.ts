import type { Table } from '../../../entity/model/table.js';
import { didYouMean, suggesting } from '../../../support/errors/suggest.js';
import type { Workspace } from '../load/workspace.js';
import { nearestLabel } from './fault.js';
import type { Schema } from './schema.js';
import { checkEntityClass } from './stale-entities.js';

/** BaseMapper's statements are right if its entity's table and columns are there, and fit it. */
export async function checkEntity(table: Table, schema: Schema, workspace: Workspace): Promise<void> {
  const { sql, columns, model } = table;
  const { findings } = workspace;
  const labels = (await schema.columnsOf(sql))?.map(({ label }) => label);
  if (!labels) {
    const message = `There is no table "${sql}".${didYouMean(sql, await schema.tableNames())}`;
    return findings.add({ rule: 'unknown-table', place: model.type.name, message });
  }
  for (const { property, sql: name, label } of columns) {
    if (await schema.hasColumn(sql, name)) continue;
    const message = `${sql} has no column "${label}".${suggesting(nearestLabel(label, labels))}`;
    findings.add({ rule: 'unknown-column', place: `${model.type.name}.${property}`, message });
  }
  const stored = await schema.describer.table(sql);
  if (stored) await checkEntityClass(table, stored, workspace);
}
