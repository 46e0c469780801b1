import { formOf, keepForm } from './stored-form.js';

/** The part of a result's `Column` that matters here. */
interface SourceColumn {
  readonly kind: string;
  readonly storedIn?: string | undefined;
}

/** What a column held, kept with the Date that was read from it if that Date would be bound as something else. */
export class StoredTime {
  /** That of the Date when it was read. */
  readonly time: number;
  readonly value: string | number;
  readonly column: SourceColumn;

  constructor(time: number, value: string | number, column: SourceColumn) {
    this.time = time;
    this.value = value;
    this.column = column;
  }
}

export function dateKeeping(time: number, value: string | number, column: SourceColumn): Date {
  return keepForm(new Date(time), new StoredTime(time, value, column));
}

/** Undefined once the Date has been changed. */
export function storedTimeOf(date: Date): StoredTime | undefined {
  const form = formOf(date);
  return form instanceof StoredTime && form.time === date.getTime() ? form : undefined;
}
