import { readFile } from 'node:fs/promises';
import { glob } from 'tinyglobby';
import { getOrCreate } from '../../../support/objects.js';

/** A class as its source declares it. Its types are gone at run time, and the tools have no compiler to ask. */
export interface EntitySource {
  /** The members of each field's union type, by property. Empty where there is no type, or it spans lines. */
  readonly fields: ReadonlyMap<string, readonly string[]>;
  /** What `Strict` lists as optional. Undefined if the class does not declare it. */
  readonly optional: readonly string[] | undefined;
}

const COMMENT_OR_STRING = /\/\/.*|\/\*[^]*?\*\/|'(?:\\.|[^'\\\n])*'|"(?:\\.|[^"\\\n])*"|`(?:\\[^]|[^`\\])*`/g;
const FIELD = /(?<![\p{L}\p{N}_$@.#])([\p{L}_$][\p{L}\p{N}_$]*)([!?]?)(?:: *([^;=\n]*)|(?= *[=;]))/gu;

export function entitySource(text: string, name: string): EntitySource | undefined {
  // Blanks keep every offset, and hide what would look like code.
  const code = text.replace(COMMENT_OR_STRING, (found) => (found.startsWith('/') ? ' ' : '0').repeat(found.length));
  const head = [...code.matchAll(/\bclass\s+([\p{L}\p{N}_$]+)[^{]*\{/gu)].find(([, found]) => found === name);
  if (!head) return undefined;
  const start = head.index + head[0].length;
  let body = '';
  for (let at = start, depth = 0; at < code.length; at++) {
    if (')}'.includes(code[at]!) && --depth < 0) break;
    body += depth === 0 ? code[at] : ' ';
    if ('({'.includes(code[at]!)) depth++;
  }
  const fields = new Map<string, string[]>();
  for (const [, property, mark, type = ''] of body.matchAll(FIELD)) {
    const members = type.split('|').map((member) => member.trim());
    fields.set(property!, members.includes('') ? [] : [...members, ...(mark === '?' ? ['undefined'] : [])]);
  }
  if (!body.includes('[STRICT]')) return { fields, optional: undefined };
  const listed = /\[STRICT\][^{;]*\{[^}]*?\boptional:([^;,}]*)/.exec(text.slice(start, start + body.length))?.[1] ?? '';
  return { fields, optional: listed.match(/[\p{L}\p{N}_$]+/gu) ?? [] };
}

const strictFiles = new WeakMap<object, Promise<string[]>>();

/** The one strict class of that name under the working directory. The files are read once for each `run`. */
export async function strictSource(name: string, run: object): Promise<EntitySource | undefined> {
  const texts = await getOrCreate(strictFiles, run, async () => {
    const found: string[] = [];
    const ignore = ['**/node_modules/**', '**/*.d.{ts,mts,cts}'];
    for (const file of await glob('**/*.{ts,mts,cts}', { ignore, followSymbolicLinks: false })) {
      const text = await readFile(file, 'utf8').catch(() => '');
      if (text.includes('[STRICT]')) found.push(text);
    }
    return found;
  });
  const sources = texts.flatMap((text) => (text.includes(name) && entitySource(text, name)) || []);
  return sources.length === 1 && sources[0]!.optional ? sources[0] : undefined;
}
