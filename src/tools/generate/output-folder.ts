import { createHash } from 'node:crypto';
import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { messageOf, TybatisError } from '../../support/errors/tybatis-error.js';
import { isPlainObject } from '../../support/objects.js';
import { compareText } from '../source-code.js';

export const RECORD_FILE = '.tybatis-generated.json';
const FORMAT = 1;

/**
 * - `kept`: the user changed the file, and nothing new would go into it.
 * - `conflict`: the user changed or wrote the file, and it lacks something new.
 * - `stale`: it is of an earlier run, and its table is gone. It is never deleted.
 */
export type FileOutcome = 'created' | 'updated' | 'unchanged' | 'kept' | 'conflict' | 'overwritten' | 'stale';

export type WriteMode = Readonly<Record<'force' | 'dryRun', boolean>>;

type RunRecord = Readonly<Record<'tables' | 'files', Map<string, string>>>;

/** The folder that is written to. A checksum of each file as it was generated tells which ones the user has changed. */
export class OutputFolder {
  /** For each table that was generated, what its class names start with. */
  readonly stems: Map<string, string>;
  /** By path, also for the files of earlier runs, which may since have been deleted. */
  readonly checksums: Map<string, string>;
  readonly #folder: string;
  readonly #mode: WriteMode;

  private constructor(folder: string, record: RunRecord | undefined, mode: WriteMode) {
    this.stems = record?.tables ?? new Map();
    this.checksums = record?.files ?? new Map();
    this.#folder = folder;
    this.#mode = mode;
  }

  static async open(folder: string, mode: WriteMode, warn: (text: string) => void): Promise<OutputFolder> {
    const path = join(folder, RECORD_FILE);
    const text = await textAt(path);
    const record = text === undefined ? undefined : recordIn(text, path);
    if (text !== undefined && !record)
      warn(`${path} is damaged, so each file that differs from the new one counts as changed.`);
    return new OutputFolder(folder, record, mode);
  }

  async put(path: string, text: string): Promise<FileOutcome> {
    const found = await textAt(join(this.#folder, path));
    const checksum = checksumOf(text);
    const present = found === undefined ? undefined : checksumOf(found);
    const outcome = this.#outcome(present, this.checksums.get(path), checksum);
    if (outcome === 'kept' || outcome === 'conflict') return outcome;
    if (outcome !== 'unchanged') await this.#write(path, text, found);
    this.checksums.set(path, checksum);
    return outcome;
  }

  async isAsGenerated(path: string): Promise<boolean> {
    return checksumOf((await textAt(join(this.#folder, path))) ?? '') === this.checksums.get(path);
  }

  async saveRecord(): Promise<void> {
    const sorted = (map: Map<string, string>): object =>
      Object.fromEntries([...map].toSorted(([one], [other]) => compareText(one, other)));
    const record = { format: FORMAT, tables: sorted(this.stems), files: sorted(this.checksums) };
    const text = `${JSON.stringify(record, undefined, 2)}\n`;
    const found = await textAt(join(this.#folder, RECORD_FILE));
    if (found === undefined || checksumOf(found) !== checksumOf(text)) await this.#write(RECORD_FILE, text, found);
  }

  #outcome(found: string | undefined, recorded: string | undefined, wanted: string): FileOutcome {
    if (found === undefined) return 'created';
    if (found === wanted) return 'unchanged';
    if (found === recorded) return 'updated';
    if (this.#mode.force) return 'overwritten';
    return wanted === recorded ? 'kept' : 'conflict';
  }

  async #write(path: string, text: string, old: string | undefined): Promise<void> {
    if (this.#mode.dryRun) return;
    const file = join(this.#folder, path);
    await mkdir(dirname(file), { recursive: true });
    await writeFile(file, old?.includes('\r\n') ? text.replace(/\r?\n/g, '\r\n') : text);
  }
}

/** A checkout or an editor may change line ends and add a byte-order mark. */
function checksumOf(text: string): string {
  const plain = text.replace(/^\ufeff/, '').replaceAll('\r\n', '\n');
  return createHash('sha256').update(plain).digest('hex').slice(0, 32);
}

function recordIn(text: string, path: string): RunRecord | undefined {
  let record: unknown;
  try {
    record = JSON.parse(text.replace(/^\ufeff/, ''));
  } catch {
    return undefined;
  }
  const { format, tables, files } = isPlainObject(record) ? record : {};
  if (typeof format === 'number' && format > FORMAT)
    throw new TybatisError('UNREADABLE_FILE', `A newer tybatis wrote ${path}. Update tybatis to go on.`);
  const mapOf = (entries: unknown): Map<string, string> =>
    new Map(Object.entries(entries ?? {}).map(([key, value]) => [key, String(value)]));
  return isPlainObject(files) ? { tables: mapOf(tables), files: mapOf(files) } : undefined;
}

async function textAt(path: string): Promise<string | undefined> {
  try {
    return await readFile(path, 'utf8');
  } catch (cause) {
    if ((cause as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
    throw new TybatisError('UNREADABLE_FILE', `Cannot read ${path}: ${messageOf(cause)}`, { cause });
  }
}
