import { randomUUID } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { buffer } from 'node:stream/consumers';
import { raw } from '../../sql/fragment.js';
import { invalidConfig, messageOf } from '../../support/errors/tybatis-error.js';
import { isPlainObject } from '../../support/objects.js';
import type { Invocation } from './command.js';

const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?/g;
const EXACT_DIGITS = 15;

export async function readParameter({ flags }: Invocation): Promise<unknown> {
  const { params, paramsFile } = flags as { params?: string | number; paramsFile?: string };
  if (params !== undefined && paramsFile !== undefined) throw invalidConfig('Give either --params or --params-file.');
  if (params !== undefined) return parseParameter(String(params), '--params');
  if (paramsFile === undefined) return undefined;
  const bytes = await (paramsFile === '-' ? buffer(process.stdin) : readFile(paramsFile)).catch((cause: unknown) => {
    throw invalidConfig(`Cannot read ${paramsFile}: ${messageOf(cause)}`, { cause });
  });
  // PowerShell's `>` writes UTF-16.
  const text = new TextDecoder(bytes[0] === 0xff && bytes[1] === 0xfe ? 'utf-16le' : 'utf-8').decode(bytes);
  return parseParameter(text, paramsFile === '-' ? 'Standard input' : paramsFile);
}

/** No digit is lost: a long integer becomes a bigint, and a long decimal a string. */
export function parseParameter(text: string, owner: string): unknown {
  try {
    JSON.parse(text);
  } catch (error) {
    // The parser's own message quotes the text.
    const offset = /position (\d+)/.exec(messageOf(error))?.[1];
    const place = offset === undefined ? '' : ` at character ${Number(offset) + 1}`;
    const reason = `${owner} is not valid JSON${place}. Names and strings need double quotes, as in '{"name": "Ada"}'.`;
    throw invalidConfig(reason);
  }
  const mark = randomUUID();
  const marked = text.replace(STRING_OR_NUMBER, (token) => {
    if (/^-?\d+$/.test(token)) return Number.isSafeInteger(Number(token)) ? token : `"${mark}${token}"`;
    const isLong = /^[-\d.]+$/.test(token) && token.replace(/^[-0.]+|\.|0+$/g, '').length > EXACT_DIGITS;
    return isLong && String(Number(token)) !== token ? `"${token}"` : token;
  });
  return JSON.parse(marked, (_, value: unknown) =>
    typeof value === 'string' && value.startsWith(mark) ? BigInt(value.slice(mark.length)) : revived(value, owner),
  );
}

/** `{"$date": …}`, `{"$bytes": …}` and `{"$raw": …}` stand for what JSON lacks. */
function revived(value: unknown, owner: string): unknown {
  const [entry, more] = isPlainObject(value) ? Object.entries(value) : [];
  if (!entry || more || !/^\$(?:date|bytes|raw)$/.test(entry[0])) return value;
  const [name, text] = entry;
  if (typeof text === 'string') {
    if (name === '$raw') return raw(text);
    if (name === '$bytes' && /^(?:[\da-f]{2})*$/i.test(text)) return Buffer.from(text, 'hex');
    const hasZone = /^\d{4}-\d\d-\d\d(?:T[\d:.]+(?:Z|[+-]\d\d:\d\d))?$/.test(text);
    if (name === '$date' && hasZone && !Number.isNaN(Date.parse(text))) return new Date(text);
  }
  const wanted = { $date: 'a time with its zone, such as "2030-01-31T12:00:00Z"', $bytes: 'a string of hex digits' }[
    name
  ];
  throw invalidConfig(`${owner}: ${name} takes ${wanted ?? 'a string'}.`);
}
