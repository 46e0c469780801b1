import { existsSync } from 'node:fs';
import { readXmlFile } from '../statement/xml/read-files.js';
import { SourceText } from '../statement/xml/source-text.js';
import { invalidConfig } from '../support/errors/tybatis-error.js';
import type { InlineMapper } from './config/options.js';

/** Where the program runs beside the files that were embedded, an edit to one must not go without effect. */
export async function refuseStaleCopies(mappers: readonly InlineMapper[]): Promise<void> {
  const copies = mappers.flatMap(({ xml, copyOf }) => (copyOf === undefined ? [] : { xml, path: copyOf }));
  if (!copies.some(({ path }) => isThere(path))) return;
  for (const { xml, path } of copies) {
    const text = isThere(path) ? (await readXmlFile(path)).text : undefined;
    if (text === new SourceText(path, xml).text) continue;
    throw invalidConfig(
      `${path} has ${text === undefined ? 'gone' : 'changed'} since it was embedded. Run: tybatis types`,
    );
  }
}

/** Deno may throw where a program has no leave to read. */
function isThere(path: string): boolean {
  try {
    return existsSync(path);
  } catch {
    return false;
  }
}
