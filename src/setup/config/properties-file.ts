import { decodeLoosely } from '../../statement/xml/decode.js';

const ESCAPES: Readonly<Record<string, string>> = { n: '\n', r: '\r', t: '\t', f: '\f' };
const ENTRY = /^((?:\\.|[^\\=:\s])*)\s*[=:]?\s*(.*)$/s;

interface Entry {
  readonly name: string;
  readonly value: string;
  readonly line: number;
}

/** Reads a Java .properties file, in UTF-8 or else ISO-8859-1. */
export function parseProperties(bytes: Buffer): Map<string, string> {
  return new Map(propertyDocuments(bytes).flatMap((entries) => entries.map(({ name, value }) => [name, value])));
}

/** To Spring, the comment `#---` starts another document. */
export function propertyDocuments(bytes: Buffer): Entry[][] {
  const unicode = decodeLoosely(bytes);
  const text = unicode.includes('\ufffd') ? bytes.toString('latin1').replace(/^\xef\xbb\xbf/, '') : unicode;
  const documents: Entry[][] = [[]];
  let pending = '';
  for (const [at, whole] of [...text.split(/\r\n?|\n/), ''].entries()) {
    const line = whole.trimStart();
    if (pending === '' && /^[#!]---\s*$/.test(whole)) documents.push([]);
    if (pending === '' && /^(?:[#!]|$)/.test(line)) continue;
    const continues = /(?<!\\)(?:\\\\)*\\$/.test(line);
    pending += continues ? line.slice(0, -1) : line;
    if (continues) continue;
    const [, key = '', value = ''] = ENTRY.exec(pending) ?? [];
    documents.at(-1)!.push({ name: unescape(key), value: unescape(value), line: at + 1 });
    pending = '';
  }
  return documents;
}

function unescape(text: string): string {
  return text.replace(/\\(u[\da-fA-F]{4}|.)/gs, (_, escape: string) =>
    escape.length === 5 ? String.fromCharCode(Number.parseInt(escape.slice(1), 16)) : (ESCAPES[escape] ?? escape),
  );
}
