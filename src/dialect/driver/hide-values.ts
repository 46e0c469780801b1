import type { Data } from '../../support/objects.js';
import type { Query } from './query.js';

const HIDDEN = '(hidden)';
const TEXT_FIELDS = ['message', 'sqlMessage', 'detail', 'where'];
/** Every value is looked for in the text, so the text has to be short. */
const MAX_TEXT_LENGTH = 4000;
/** A longer value is known by its start. */
const MAX_SOUGHT_LENGTH = 200;
const MIN_SECRET_LENGTH = 4;

/** Gives the offset at which the quoted data starts or ends, or -1. */
type Finder = (text: string) => number;

const after =
  (opener: RegExp): Finder =>
  (text) => {
    const match = opener.exec(text);
    return match ? match.index + match[0].length : -1;
  };
const last =
  (closer: string): Finder =>
  (text) =>
    text.lastIndexOf(closer);
const final =
  (closer: string, otherwise: Finder = () => -1): Finder =>
  (text) =>
    text.endsWith(closer) ? text.length - closer.length : otherwise(text);

function afterKeyColumns(text: string): number {
  const key = text.indexOf('Key (');
  const equals = key === -1 ? -1 : text.indexOf(')=(', key);
  return equals === -1 ? -1 : equals + ')=('.length;
}

/**
 * The places where our databases quote data in an error. Data may look like either end, so it runs from the first
 * opener to the last closer. One expression for both ends would try again from each opener.
 */
const QUOTED_DATA: readonly (readonly [start: Finder, end: Finder])[] = [
  [after(/Duplicate entry '/), last("' for key")],
  [after(/ value:? '/), final("'", last("' for "))],
  [afterKeyColumns, last(')')],
  [after(/Failing row contains \(/), last(')')],
  [after(/: "/), final('"')],
  [after(/value "/), last('" is out of range')],
  [after(/Token "/), last('" is invalid')],
  [after(/JSON data, line \d+: |parameter \$\d+ = /), (text) => text.length],
];

/** Takes data out of the texts of a driver's error. */
export function hideValues(error: Data, { values, text }: Query): void {
  const secrets = new Set(
    (values as unknown[])
      .flat(Infinity)
      .filter((value): value is string => typeof value === 'string' && value.length >= MIN_SECRET_LENGTH),
  );
  for (const field of TEXT_FIELDS) {
    const original = error[field];
    if (typeof original !== 'string') continue;
    const clean = withoutSecrets(withoutQuotedData(original), secrets, text.sql);
    if (field === 'message' && typeof error['stack'] === 'string')
      error['stack'] = error['stack'].replace(original, () => clean);
    error[field] = clean;
  }
}

function withoutQuotedData(original: string): string {
  return QUOTED_DATA.reduce((text, [findStart, findEnd]) => {
    const start = findStart(text);
    const end = start === -1 ? -1 : findEnd(text);
    return end >= start && end !== -1 ? text.slice(0, start) + HIDDEN + text.slice(end) : text;
  }, original);
}

function withoutSecrets(whole: string, secrets: ReadonlySet<string>, sql: string): string {
  // The search goes past the cut, so that a value which lies across it is found too.
  const text = whole.slice(0, MAX_TEXT_LENGTH + MAX_SOUGHT_LENGTH);
  const isHidden = new Uint8Array(text.length);
  for (const secret of secrets) {
    const stretches = stretchesOf(secret, text);
    // A value that also stands in the SQL is no secret, and may be a name that the message is about.
    if (stretches.length === 0 || (secret.length <= MAX_SOUGHT_LENGTH && sql.includes(secret))) continue;
    for (const [start, end] of stretches) isHidden.fill(1, start, end);
  }
  let clean = '';
  for (let at = 0; at < Math.min(text.length, MAX_TEXT_LENGTH); at++) {
    if (!isHidden[at]) clean += text[at]!;
    else if (!isHidden[at - 1]) clean += HIDDEN;
  }
  return whole.length > MAX_TEXT_LENGTH ? `${clean}…` : clean;
}

/** A short value counts only as a word of its own. A long one counts as far as the text agrees with it. */
function stretchesOf(secret: string, text: string): [start: number, end: number][] {
  const sought = secret.slice(0, MAX_SOUGHT_LENGTH);
  const stretches: [number, number][] = [];
  for (let start = text.indexOf(sought); start !== -1;) {
    let end = start + sought.length;
    while (end < text.length && text[end] === secret[end - start]) end++;
    const counts = sought !== secret || !/\w/.test(text.charAt(start - 1) + text.charAt(end));
    if (counts) stretches.push([start, end]);
    start = text.indexOf(sought, counts ? Math.max(start + 1, end - sought.length + 1) : start + 1);
  }
  return stretches;
}
