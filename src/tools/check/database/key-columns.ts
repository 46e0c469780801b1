import { qualifiedSqlName } from '../../../sql/names.js';
import { suggesting } from '../../../support/errors/suggest.js';
import type { Subject } from '../subject.js';
import { nearestLabel } from './fault.js';
import type { StatementTrial } from './statement-trial.js';

/** A `keyColumn` goes into a RETURNING clause. A database that has none reports the key of a single row anyway. */
export async function checkKeyColumns(subject: Subject, { tried, schema }: StatementTrial): Promise<void> {
  const { keyColumn = [], selectKeys = [], useGeneratedKeys, origin } = subject.definition;
  const { options, sources } = subject.view.workspace;
  if (keyColumn.length === 0 || selectKeys.length > 0 || !(useGeneratedKeys ?? options.useGeneratedKeys)) return;
  const [write] = schema.structureOf(tried[0]?.variant.marked ?? '').statements;
  const table = write && 'targets' in write && !write.returning ? write.targets[0] : undefined;
  const labels = table && (await schema.columnsOf(table.path.text))?.map(({ label }) => label);
  const { syntax, capabilities } = schema.describer.dialect;
  for (const column of keyColumn) {
    if (!labels || (await schema.hasColumn(table.path.text, qualifiedSqlName(column, syntax)))) continue;
    const message = `${table.name.text} has no column "${column}".${suggesting(nearestLabel(column, labels))}`;
    const severity = capabilities.returning ? 'error' : 'warning';
    subject.report('unknown-column', sources.inAttribute(origin, 'keyColumn', column), message, { severity });
  }
}
