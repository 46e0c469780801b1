import { isUtf8 } from 'node:buffer';
import { createHash } from 'node:crypto';
import { readFile, stat } from 'node:fs/promises';
import { basename, isAbsolute } from 'node:path';
import { decodeLoosely } from '../../statement/xml/decode.js';
import { findFiles } from '../../statement/xml/find-files.js';
import { displayPath } from '../../statement/xml/read-files.js';
import { SourceText } from '../../statement/xml/source-text.js';
import { messageOf, TybatisError } from '../../support/errors/tybatis-error.js';
import type { MigrationSource } from './migration-options.js';
import { compareVersions, isRepeatable, isUndoScript, repeatableIn, versionIn } from './version.js';

const MAX_VERSION_LENGTH = 100;
const MAX_DESCRIPTION_LENGTH = 200;
const UTF_32 = /^(?:fffe0000|0000feff)/;

export interface Script {
  /** For a repeatable script, `R__` and its description. */
  readonly version: string;
  /** The file's name, without its folder. */
  readonly name: string;
  readonly source: SourceText;
  readonly checksum: string;
}

/** In order of version. */
export async function readScripts(given: MigrationSource | readonly MigrationSource[]): Promise<Script[]> {
  const sources = [given].flat();
  const scripts = sources
    .filter((source) => typeof source !== 'string')
    .filter(({ name }) => !isUndoScript(basename(name)))
    .map(({ name, sql }) => scriptOf(name, sql));
  for (const path of await pathsAt(sources.filter((source) => typeof source === 'string'))) {
    const file = displayPath(path);
    scripts.push(scriptOf(file, await readText(file)));
  }
  scripts.sort((one, other) => compareVersions(one.version, other.version));
  for (const [at, { version, source }] of scripts.entries()) {
    const next = scripts[at + 1];
    if (next?.version !== version) continue;
    const clash = isRepeatable(version)
      ? 'one description. Rename one'
      : `the version ${version}. Renumber one that has not run`;
    throw new TybatisError('MIGRATION_FAILED', `${source.file} and ${next.source.file} both have ${clash}.`);
  }
  return scripts;
}

async function pathsAt(locations: readonly string[]): Promise<Set<string>> {
  const patterns: string[] = [];
  const folders = new Set<string>();
  for (const location of locations) {
    const isFolder = (await stat(location.replace(/^!/, '')).catch(() => undefined))?.isDirectory();
    patterns.push(isFolder ? `${location.replace(/[\\/]+$/, '')}/**/*.[sS][qQ][lL]` : location);
    if (isFolder) folders.add(patterns.at(-1)!);
  }
  const found = new Set<string>();
  for (const { location, paths, named } of await findFiles(patterns)) {
    const scripts = paths.filter((path) => named || /\.sql$/i.test(path));
    // A new project's folder is empty, but a pattern that matches nothing is a typo.
    if (scripts.length === 0 && !folders.has(location)) {
      const base = isAbsolute(location) ? '' : ` Paths are relative to ${process.cwd()}.`;
      throw new TybatisError('UNREADABLE_FILE', `"${location}" is no folder, and matches no .sql file.${base}`);
    }
    for (const path of scripts) if (!isUndoScript(basename(path))) found.add(path);
  }
  return found;
}

async function readText(file: string): Promise<string> {
  const bytes = await readFile(file).catch((cause: unknown) => {
    throw new TybatisError('UNREADABLE_FILE', `Cannot read ${file}: ${messageOf(cause)}`, { cause });
  });
  if (isUtf8(bytes) && !bytes.includes(0)) return bytes.toString();
  const text = UTF_32.test(bytes.toString('hex', 0, 4)) ? '\ufffd' : decodeLoosely(bytes);
  const misfit = text.indexOf('\ufffd');
  if (misfit === -1) return text;
  throw new TybatisError('UNREADABLE_FILE', 'The bytes here are not valid UTF-8. Save the script as UTF-8.', {
    position: new SourceText(file, text).positionAt(misfit),
  });
}

function scriptOf(file: string, saved: string): Script {
  const name = basename(file);
  const version = versionIn(name) ?? repeatableIn(name);
  if (version === undefined || version.length > (isRepeatable(version) ? MAX_DESCRIPTION_LENGTH : MAX_VERSION_LENGTH)) {
    const reason = `${file}: the name of a script starts with its version, as in V1__users.sql, V1.2__roles.sql or 003_orders.sql. That of a repeatable script is like R__views.sql.`;
    throw new TybatisError('MIGRATION_FAILED', reason);
  }
  // What runs is what is summed, with no byte-order mark and no CR, so two checkouts of a script have one effect.
  const source = new SourceText(file, saved.trimEnd());
  return { version, name, source, checksum: createHash('sha256').update(source.text).digest('hex') };
}
