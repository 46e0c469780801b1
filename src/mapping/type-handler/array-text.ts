/** Reads `{1,"a b",NULL,{2}}`. A regular expression would run out of stack on a long item. */
export function parseArrayText(text: string, readItem: (item: string) => unknown): unknown[] {
  const open: unknown[][] = [[]];
  // An array whose indexes do not start at 1 has its bounds in front: [0:1]={1,2}
  for (let at = text.indexOf('{'); at !== -1 && at < text.length; at++) {
    const first = text[at];
    if (first === '}') {
      open.pop();
    } else if (first === '{') {
      const inner: unknown[] = [];
      open.at(-1)!.push(inner);
      open.push(inner);
    } else if (first === '"') {
      const start = ++at;
      while (at < text.length && text[at] !== '"') at += text[at] === '\\' ? 2 : 1;
      open.at(-1)!.push(readItem(unescaped(text.slice(start, at))));
    } else if (first !== ',') {
      const start = at;
      while (!',{}'.includes(text.charAt(at + 1))) at++;
      const item = text.slice(start, at + 1);
      open.at(-1)!.push(item === 'NULL' ? null : readItem(item));
    }
  }
  return open[0]![0] as unknown[];
}

const BACKSLASH = 0x5c;

/** In place, since a replacement keeps a piece of text for each of what may be millions of escapes. */
function unescaped(item: string): string {
  if (!item.includes('\\')) return item;
  const bytes = Buffer.from(item);
  let length = 0;
  for (let at = 0; at < bytes.length; at++) bytes[length++] = bytes[bytes[at] === BACKSLASH ? ++at : at]!;
  return bytes.toString('utf8', 0, length);
}
