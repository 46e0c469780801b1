import type { Data } from '../../support/objects.js';
import type { Query } from './query.js';
import { HIDDEN, QUOTES, withoutQuotedUnlessIn } from './quoted-data.js';

/** Those that hold prose. The others hold names and codes. */
const TEXT_FIELDS = ['message', 'sqlMessage', 'detail', 'hint', 'where', 'internalQuery'];
/** Every value is looked for in the text, so the text has to be short. */
const MAX_TEXT_LENGTH = 4000;
/** A longer value is known by its start, since servers cut values short. */
const MAX_SOUGHT_LENGTH = 16;
/** A shorter value counts only between quotes. */
const MIN_BARE_LENGTH = 4;
/** Values are compared without these, which servers double or add when they quote one. */
const ESCAPES = /['"\\]/g;
const UNESCAPED = /[^'"\\]/g;

type Stretch = [start: number, end: number];

/** Texts of a driver's error, by their fields. */
export type ErrorTexts = Readonly<Record<string, string | undefined>>;

/** The safe side, for a dialect that does not say where its errors quote data. */
export function withoutLikelyData(error: Data, sql: string): ErrorTexts {
  const message = withoutQuotedUnlessIn(sql, String(error['message']));
  return { message, sqlMessage: message, detail: HIDDEN, where: HIDDEN, internalQuery: HIDDEN };
}

/** Puts the dialect's texts into a driver's error, and then takes out the query's values wherever they still stand. */
export function hideValues(error: Data, query: Query | undefined, texts: ErrorTexts): void {
  const secrets = new Set(((query?.values ?? []) as unknown[]).flat(Infinity).flatMap(spellingsOf));
  for (const field of TEXT_FIELDS) {
    const original = error[field];
    if (typeof original !== 'string') continue;
    const clean = withoutSecrets(texts[field] ?? original, secrets, query?.text.sql ?? '');
    if (field === 'message' && typeof error['stack'] === 'string')
      error['stack'] = error['stack'].replace(original, () => clean);
    error[field] = clean;
  }
}

function spellingsOf(value: unknown): string[] {
  if (typeof value === 'string') return [value.slice(0, 2 * MAX_TEXT_LENGTH)];
  if (typeof value === 'number' || typeof value === 'bigint') return [String(value)];
  if (!Buffer.isBuffer(value)) return [];
  const start = value.subarray(0, 2 * MAX_TEXT_LENGTH);
  const hex = start.toString('hex');
  return [start.toString(), `x${hex}`, hex, hex.toUpperCase()];
}

function withoutSecrets(whole: string, secrets: ReadonlySet<string>, sql: string): string {
  // The search goes past the cut, so that a value which lies across it is found too.
  const text = whole.slice(0, 2 * MAX_TEXT_LENGTH);
  const unescaped = text.replace(ESCAPES, '');
  const offsets = Array.from(text.matchAll(UNESCAPED), ({ index }) => index);
  const isHidden = new Uint8Array(text.length);
  for (const secret of secrets) {
    const stretches = stretchesOf(secret.replace(ESCAPES, ''), unescaped)
      .map(([start, end]): Stretch => [offsets[start]!, offsets[end - 1]! + 1])
      .filter((stretch) => standsAlone(text, stretch));
    // A value that also stands in the SQL is no secret, and may be a name that the message is about.
    if (stretches.length === 0 || sql.includes(secret)) continue;
    for (const [start, end] of stretches) isHidden.fill(1, start, end);
  }
  let clean = '';
  for (let at = 0; at < Math.min(text.length, MAX_TEXT_LENGTH); at++) {
    if (!isHidden[at]) clean += text[at]!;
    else if (!isHidden[at - 1]) clean += HIDDEN;
  }
  return whole.length > MAX_TEXT_LENGTH ? `${clean}…` : clean;
}

/** A long value counts as far as the text agrees with it. */
function stretchesOf(secret: string, text: string): Stretch[] {
  const sought = secret.slice(0, MAX_SOUGHT_LENGTH);
  const stretches: Stretch[] = [];
  for (let start = sought === '' ? -1 : text.indexOf(sought); start !== -1;) {
    let end = start + sought.length;
    while (end < text.length && text[end] === secret[end - start]) end++;
    stretches.push([start, end]);
    start = text.indexOf(sought, end - sought.length + 1);
  }
  return stretches;
}

/** A short value may be a part of the server's own words by chance. */
function standsAlone(text: string, [start, end]: Stretch): boolean {
  const neighbours = [text[start - 1] ?? ' ', text[end] ?? ' '];
  if (end - start < MIN_BARE_LENGTH) return neighbours.every((neighbour) => QUOTES.includes(neighbour));
  return end - start >= MAX_SOUGHT_LENGTH || !/\w/.test(neighbours.join(''));
}
