const ESCAPES: Readonly<Record<string, string>> = { n: '\n', r: '\r', t: '\t', f: '\f' };
const ENTRY = /^((?:\\.|[^\\=:\s])*)\s*[=:]?\s*(.*)$/s;

/** Reads a Java .properties file, in UTF-8 or else ISO-8859-1. */
export function parseProperties(bytes: Buffer): Map<string, string> {
  const utf8 = bytes.toString();
  const text = (utf8.includes('\ufffd') ? bytes.toString('latin1') : utf8).replace(/^\ufeff/, '');
  const properties = new Map<string, string>();
  let pending = '';
  for (const line of [...text.split(/\r\n?|\n/), ''].map((one) => one.trimStart())) {
    if (pending === '' && /^(?:[#!]|$)/.test(line)) continue;
    const continues = /(?<!\\)(?:\\\\)*\\$/.test(line);
    pending += continues ? line.slice(0, -1) : line;
    if (continues) continue;
    const [, key = '', value = ''] = ENTRY.exec(pending) ?? [];
    properties.set(unescape(key), unescape(value));
    pending = '';
  }
  return properties;
}

function unescape(text: string): string {
  return text.replace(/\\(u[\da-fA-F]{4}|.)/gs, (_, escape: string) =>
    escape.length === 5 ? String.fromCharCode(Number.parseInt(escape.slice(1), 16)) : (ESCAPES[escape] ?? escape),
  );
}
