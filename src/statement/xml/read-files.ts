import { closeSync, openSync, readFileSync, readSync, realpathSync, statSync } from 'node:fs';
import { isAbsolute, relative, resolve } from 'node:path';
import { messageOf, TybatisError } from '../../support/errors/tybatis-error.js';
import { decodeLoosely, decodeXml } from './decode.js';
import { findFiles } from './find-files.js';
import { readProlog } from './prolog.js';
import { SourceText } from './source-text.js';

const MAX_FILE_BYTES = 20 * 1024 * 1024;
const HEAD_BYTES = 16 * 1024;

/** Reads the mapper files at paths, folders and globs. A file that several of them name is read once. */
export async function readMapperFiles(locations: readonly string[]): Promise<SourceText[]> {
  if (locations.some((location) => location.trimStart().startsWith('<')))
    throw new TybatisError('UNREADABLE_FILE', 'A string in `mappers` is a path or a glob. Give XML text as { xml }.');
  const sources = new Map<string, SourceText>();
  for (const { location, paths, named } of await findFiles(locations)) {
    let found = false;
    for (const path of paths) {
      const file = readCandidate(path, named);
      found ||= file !== undefined;
      if (file && !sources.has(file.identity)) sources.set(file.identity, file.source);
    }
    if (!found) {
      const others =
        paths.length === 0 ? '' : ` It matches ${paths.length} other files, none with <mapper> as its root.`;
      const base = isAbsolute(location) ? '' : ` Paths are relative to ${process.cwd()}.`;
      throw new TybatisError('UNREADABLE_FILE', `"${location}" matches no mapper file.${others}${base}`);
    }
  }
  return [...sources.values()];
}

export async function readXmlFile(path: string): Promise<SourceText> {
  const file = displayPath(path);
  return new SourceText(file, decodeXml(await readBytes(path), file));
}

export async function readBytes(path: string): Promise<Buffer> {
  return readBytesNow(path);
}

/** Parsing holds the thread far longer than this does, and a trip to the thread pool for each step takes several times as long. */
function readBytesNow(path: string): Buffer {
  try {
    if (statSync(path).size <= MAX_FILE_BYTES) return readFileSync(path);
  } catch (cause) {
    throw new TybatisError('UNREADABLE_FILE', `Cannot read ${displayPath(path)}: ${messageOf(cause)}`, { cause });
  }
  throw new TybatisError(
    'LIMIT_EXCEEDED',
    `${displayPath(path)} is larger than the limit of ${MAX_FILE_BYTES / 2 ** 20} MiB.`,
  );
}

function readCandidate(path: string, named: boolean): { identity: string; source: SourceText } | undefined {
  // Another kind of file may be of any size, in any encoding and even malformed.
  if (!named && !/\.xml$/i.test(path) && !looksLikeMapper(path)) return undefined;
  let bytes: Buffer;
  try {
    bytes = readBytesNow(path);
  } catch (error) {
    if (named || looksLikeMapper(path)) throw error;
    return undefined;
  }
  if (!named && isOtherXml(bytes)) return undefined;
  const file = displayPath(path);
  return { identity: realpathSync.native(path), source: new SourceText(file, decodeXml(bytes, file)) };
}

function looksLikeMapper(path: string): boolean {
  const descriptor = openSync(path, 'r');
  try {
    const head = Buffer.alloc(HEAD_BYTES);
    return readProlog(decodeLoosely(head.subarray(0, readSync(descriptor, head)))).rootName === 'mapper';
  } finally {
    closeSync(descriptor);
  }
}

/** A file too broken to have a root still counts as a mapper if it mentions one, so that its error is shown. */
function isOtherXml(bytes: Buffer): boolean {
  const text = decodeLoosely(bytes);
  const { rootName } = readProlog(text);
  return rootName === undefined ? !text.includes('<mapper') : rootName !== 'mapper';
}

export function displayPath(path: string): string {
  const local = relative(process.cwd(), path);
  return local.startsWith('..') || isAbsolute(local) ? resolve(path) : local;
}
