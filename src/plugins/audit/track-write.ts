import { LRUCache } from 'lru-cache';
import type { Execution, FactoryInfo } from '../../runtime/plugin/plugin.js';
import type { BoundSql } from '../../runtime/plugin/bound-sql.js';
import { scan } from '../../sql/scan.js';
import type { Change, Insert, Structure, Table } from '../../sql/reader/model.js';
import { readStructure } from '../../sql/reader/read-structure.js';
import { getOrCreate } from '../../support/objects.js';
import { auditedEntity } from './audited-tables.js';
import { readShape, type TableShape } from './table-shape.js';
import { trackChange } from './track-change.js';
import { trackInsert } from './track-insert.js';
import { trackMysqlInsert } from './track-mysql-insert.js';
import type { Tracked, Tracking } from './tracking.js';
import { unauditable, WatchedTable } from './watched-table.js';
import { writtenTables } from './written-tables.js';

/** The structure of a longer text is too large to keep. */
const MAX_REMEMBERED_LENGTH = 2000;
const SHAPES = { max: 1000, ttl: 10_000 };

const shapes = new WeakMap<FactoryInfo, LRUCache<string, TableShape>>();

export interface AuditedWrite {
  readonly write: Insert | Change;
  readonly structure: Structure;
  readonly targets: readonly Table[];
}

export function mayBeAudited(sql: BoundSql, factory: FactoryInfo): string | undefined {
  return sql.analyse(writtenTables).names.find((name) => auditedEntity(factory, name));
}

/** Undefined if one statement writes to no audited table. Throws if it does so in a way that cannot be followed. */
export function auditedWrite({ sql, factory }: Execution): AuditedWrite | undefined {
  const suspect = mayBeAudited(sql, factory);
  if (suspect === undefined) return undefined;
  const declared = sql.analyse(writtenTables).declared.find((name) => auditedEntity(factory, name));
  if (declared !== undefined) throw unauditable(declared, 'a trigger or a routine makes it');
  const structure =
    sql.text.length <= MAX_REMEMBERED_LENGTH
      ? sql.analyse(readStructure)
      : readStructure(scan(sql.source.marked, sql.source.syntax), sql.dialect, sql.text);
  const { problem, statements, blocks, tables } = structure;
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
  return { write, structure, targets };
}

export async function trackWrite(tracking: Tracking, { write, structure, targets }: AuditedWrite): Promise<Tracked> {
  const { execution } = tracking;
  const tables: WatchedTable[] = [];
  for (const target of targets) tables.push(await watch(execution, target));
  if (write.kind !== 'insert') return trackChange(tracking, write, structure, tables);
  return (execution.sql.dialect === 'mysql' ? trackMysqlInsert : trackInsert)(tracking, write, tables[0]!);
}

async function watch(execution: Execution, table: Table): Promise<WatchedTable> {
  const { factory, dataSource, server } = execution;
  const known = getOrCreate(shapes, factory, () => new LRUCache<string, TableShape>(SHAPES));
  const id = JSON.stringify([dataSource, server, table.path.text]);
  const remembered = known.get(id);
  const shape = remembered ?? (await readShape(execution, table));
  if (!remembered && shape.key) known.set(id, shape);
  return new WatchedTable(execution, table, auditedEntity(factory, table.name.key)!, shape);
}
