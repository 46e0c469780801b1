import {
  type BoundSql,
  type Change,
  type Execution,
  type FactoryInfo,
  type Insert,
  normalizedName,
  type Table,
  type UnboundSql,
} from '../../plugin.js';
import { auditedEntity } from './audited.js';
import { shapeOf } from './table-shape.js';
import { trackByLookup } from './track-by-lookup.js';
import { trackChange } from './track-change.js';
import { trackInsert } from './track-insert.js';
import type { Tracked, Tracking } from './tracking.js';
import { unauditable, WatchedTable } from './watched-table.js';

const DEFINES = /^(?:CREATE|ALTER|DROP)$/;
/** These write rows in ways that have no table where the scanner looks for one. */
const WRITES_OTHERWISE = /^(?:TRUNCATE|LOAD|COPY|DO|PREPARE|EXECUTE)$/;

interface WrittenTables {
  /** In lower case. There may be too many, but not too few. */
  readonly names: readonly string[];
  /** Those that a `tybatis:writes` comment says a trigger or a routine writes to. */
  readonly declared: readonly string[];
}

export interface AuditedWrite {
  readonly write: Insert | Change;
  readonly targets: readonly Table[];
}

export function mayBeAudited(sql: BoundSql, factory: FactoryInfo): string | undefined {
  return sql.plan(writtenTables).names.find((name) => auditedEntity(factory, name));
}

/** Undefined if one statement writes to no audited table. Throws if it does so in a way that cannot be followed. */
export function auditedWrite({ sql, factory }: Execution): AuditedWrite | undefined {
  const suspect = mayBeAudited(sql, factory);
  if (suspect === undefined) return undefined;
  const declared = sql.plan(writtenTables).declared.find((name) => auditedEntity(factory, name));
  if (declared !== undefined) throw unauditable(declared, 'a trigger or a routine makes it');
  const { problem, statements, blocks, tables } = sql.structure;
  if (problem !== undefined) throw unauditable(suspect, problem);
  const other = statements.find((statement) => statement.kind === 'other');
  if (other) throw unauditable(suspect, `${other.verb} does not say which rows it changes`);
  const writes = blocks.filter((block) => 'targets' in block);
  const targets = writes.flatMap((write) => write.targets).filter(({ name }) => auditedEntity(factory, name.key));
  if (targets.length === 0) return undefined;
  const write = writes[0]!;
  const refusal = (reason: string): Error => unauditable(targets[0]!.path.text, reason);
  if (writes.length > 1 || write !== statements[0]) throw refusal('it has a write inside a WITH clause');
  if (write.kind === 'merge') throw refusal('it is a MERGE. Use an upsert');
  const isShadowed = tables.some(({ commonTable }) => targets.some(({ name }) => name.key === commonTable?.key));
  if (isShadowed && write.kind !== 'insert') throw refusal('a WITH query has the name of the table');
  if (!sql.database.forms.tracking) throw refusal(`the dialect for ${sql.database.title} has no forms.tracking`);
  return { write, targets };
}

export async function trackWrite(tracking: Tracking, { write, targets }: AuditedWrite): Promise<Tracked> {
  const { execution } = tracking;
  const tables: WatchedTable[] = [];
  for (const target of targets) {
    const entity = auditedEntity(execution.factory, target.name.key)!;
    tables.push(new WatchedTable(execution, target, entity, await shapeOf(execution, target)));
  }
  if (write.kind !== 'insert') return trackChange(tracking, write, tables);
  return (execution.sql.database.capabilities.returning ? trackInsert : trackByLookup)(tracking, write, tables[0]!);
}

function writtenTables(sql: UnboundSql): WrittenTables {
  const verb = sql.tokensIn()[0]?.text ?? '';
  if (DEFINES.test(verb)) return { names: [], declared: [] };
  const { text, writes } = sql;
  const declared = writes.declared.map(({ name }) => name);
  const mentioned = WRITES_OTHERWISE.test(verb) ? text.matchAll(/["`]([^"`]+)["`]|[\p{L}\p{N}_]+/gu) : [];
  const words = Array.from(mentioned, ([word, quoted]) => normalizedName(quoted ?? word));
  return { names: [...new Set([...writes.found.map(({ name }) => name), ...declared, ...words])], declared };
}
