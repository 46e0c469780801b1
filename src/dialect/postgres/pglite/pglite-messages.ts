import {
  type DriverValue,
  type PostgresAnswer,
  type PostgresDescription,
  type PostgresField,
  postgresParser,
} from '../../../dialect.js';

/** Those of the server's messages that we read. PGlite's own `query` would convert values by its rules, not ours. */
export type Message =
  | { readonly name: 'rowDescription'; readonly fields: readonly PostgresField[] }
  | { readonly name: 'parameterDescription'; readonly dataTypeIDs: readonly number[] }
  | { readonly name: 'dataRow'; readonly fields: readonly (string | null)[] }
  | { readonly name: 'commandComplete'; readonly text: string }
  | { readonly name: 'readyForQuery' }
  | (Error & { readonly name: 'error' });

export function answerIn(messages: readonly Message[]): PostgresAnswer {
  const end = messages.find((message) => message.name === 'commandComplete');
  const own = end ? messages.slice(0, messages.indexOf(end)) : [];
  const { fields } = descriptionIn(own);
  const parsers = fields.map(({ dataTypeID }) => postgresParser(dataTypeID));
  const rows = own
    .filter((message) => message.name === 'dataRow')
    .map((row) => row.fields.map((text, at) => (text === null ? null : parsers[at]!(text))));
  const [, command = '', count] = /^(\w+).*?(\d+)?$/.exec(end?.text ?? '') ?? [];
  return { fields, rows, command, rowCount: count === undefined ? null : Number(count) };
}

export function descriptionIn(messages: readonly Message[]): PostgresDescription {
  return {
    fields: messages.find((message) => message.name === 'rowDescription')?.fields ?? [],
    parameterTypes: messages.find((message) => message.name === 'parameterDescription')?.dataTypeIDs ?? [],
  };
}

/** Bytes go as they are, and all else as text. */
export function parameterOf(value: DriverValue): string | Buffer | null {
  if (value === null || Buffer.isBuffer(value)) return value;
  return typeof value === 'object' ? itemOf(value) : String(value);
}

function itemOf(item: DriverValue): string {
  if (item === null) return 'NULL';
  if (Buffer.isBuffer(item)) return `\\\\x${item.toString('hex')}`;
  return typeof item === 'object' ? `{${item.map(itemOf).join(',')}}` : `"${String(item).replace(/["\\]/g, '\\$&')}"`;
}
