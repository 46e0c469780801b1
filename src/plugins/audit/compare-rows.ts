import { type EntityFieldInfo, FIELD_ENCRYPT, type FieldCodec, normalizedName, withoutQuotes } from '../../plugin.js';
import { getOrCreate } from '../objects.js';
import type { AuditChange, AuditEntry, AuditValue } from './audit-entry.js';
import { AUDIT_FIELD } from './audited.js';
import { auditValue, type Cell } from './stored-value.js';
import type { Images } from './tracking.js';
import type { StoredRow } from './watched-table.js';

export type RowChange = Pick<AuditEntry, 'action' | 'entity' | 'table' | 'key' | 'changes' | 'tenant'>;

/** What all the entities on a table say of one column. */
interface Treatment {
  readonly column: string;
  readonly field: string;
  readonly isIgnored: boolean;
  readonly isHidden: boolean;
  readonly encrypted: EntityFieldInfo | undefined;
  readonly mask: EntityFieldInfo['mask'];
  readonly liveValue: AuditValue | undefined;
}

/** Leaves out the rows in which nothing changed. */
export function compareRows({ table, before, after }: Images, tenantColumn: string): RowChange[] {
  const treatments = new Map<string, Treatment>();
  const treatmentOf = ({ column: { label } }: Cell): Treatment =>
    getOrCreate(treatments, label, () => treatmentFor(label, table.entity.fields));
  const { schema, name } = table.table;
  const tableName = [schema, name].flatMap((part) => (part ? withoutQuotes(part.text) : [])).join('.');

  return [...new Set([...before.keys(), ...after.keys()])].flatMap((text) => {
    const [old, now] = [before.get(text), after.get(text)];
    const { key, cells } = (now ?? old)!;
    const changes = cells.flatMap((cell, at) => changeOf(treatmentOf(cell), old?.cells[at], now?.cells[at]) ?? []);
    const marker = cells.findIndex((cell) => treatmentOf(cell).liveValue !== undefined);
    const isLive = (row: StoredRow): boolean =>
      marker === -1 || holds(row.cells[marker]!, treatmentOf(cells[marker]!).liveValue!);
    const action = !old ? 'insert' : !now ? 'delete' : actionOf(isLive(old), isLive(now));
    if (action === 'update' && changes.length === 0) return [];
    const tenant = cells.find((cell) => treatmentOf(cell).column === tenantColumn);
    return {
      action,
      entity: table.entity.name,
      table: tableName,
      key: Object.fromEntries(key.map((cell) => [treatmentOf(cell).field, shown(treatmentOf(cell), cell)])),
      changes,
      tenant: (tenant && auditValue(tenant))?.toString() ?? null,
    };
  });
}

function treatmentFor(label: string, all: readonly EntityFieldInfo[]): Treatment {
  const column = normalizedName(label);
  const fields = all.filter((field) => normalizedName(field.label) === column);
  const encrypted = fields.find((field) => field.codec ?? field.annotation(FIELD_ENCRYPT));
  return {
    column,
    field: fields[0]?.property ?? label,
    isIgnored: fields.some((field) => field.annotation(AUDIT_FIELD) === 'ignore'),
    isHidden: encrypted !== undefined || fields.some((field) => field.annotation(AUDIT_FIELD) === 'hide'),
    encrypted,
    mask: fields.find(({ mask }) => mask)?.mask,
    liveValue: fields.find(({ role }) => role === 'logic')?.liveValue,
  };
}

function changeOf(treatment: Treatment, old: Cell | undefined, now: Cell | undefined): AuditChange | undefined {
  const { field, isIgnored, isHidden, encrypted, mask } = treatment;
  const [from, to] = [old, now].map((cell) => (cell ? auditValue(cell) : null));
  if (isIgnored || from === to) return undefined;
  if (encrypted?.codec && from !== null && to !== null && holdSamePlaintext(encrypted.codec, old!, now!))
    return undefined;
  return {
    field,
    from: shown(treatment, old),
    to: shown(treatment, now),
    ...((isHidden || mask) && { hidden: true }),
  };
}

function holdSamePlaintext(codec: FieldCodec, one: Cell, other: Cell): boolean {
  const decoded = ({ value }: Cell): string =>
    codec.decode(String(value instanceof Uint8Array ? Buffer.from(value) : value));
  try {
    return decoded(one) === decoded(other);
  } catch {
    // Overwriting a value that cannot be read is a change, and must stay possible.
    return false;
  }
}

function shown({ isHidden, mask }: Treatment, cell: Cell | undefined): AuditValue {
  const value = cell && !isHidden ? auditValue(cell) : null;
  return mask && value !== null ? (mask(value) as AuditValue) : value;
}

function actionOf(wasLive: boolean, isLive: boolean): AuditEntry['action'] {
  if (wasLive === isLive) return 'update';
  return isLive ? 'restore' : 'delete';
}

/** A marker of 0 may be stored as false, as text or as a bit. */
function holds({ value }: Cell, marker: AuditValue): boolean {
  const plain = (one: unknown): string => String(typeof one === 'boolean' ? Number(one) : one).replace(/\.0+$/, '');
  return plain(value instanceof Uint8Array && value.length === 1 ? value[0] : value) === plain(marker);
}
