import { resolve } from 'node:path';
import type { MapperSource } from '../../../setup/config/options.js';
import { TybatisError } from '../../../support/errors/tybatis-error.js';
import { readSources } from '../../../setup/load-mappers.js';
import { decodeLoosely } from '../../../statement/xml/decode.js';
import { findFiles } from '../../../statement/xml/find-files.js';
import { readBytes } from '../../../statement/xml/read-files.js';
import { SourceText } from '../../../statement/xml/source-text.js';

export interface ReadSources {
  readonly sources: SourceText[];
  /** Files whose bytes are not text in their encoding, each read as well as can be. */
  readonly unreadable: { readonly source: SourceText; readonly error: TybatisError }[];
}

/** As a factory reads its mappers, except that one undecodable file does not hide the others. */
export async function readAllSources(mappers: readonly MapperSource[]): Promise<ReadSources> {
  const unreadable: ReadSources['unreadable'] = [];
  let remaining = mappers;
  for (;;) {
    try {
      return { sources: await readSources({ mappers: remaining }), unreadable };
    } catch (error) {
      const file = error instanceof TybatisError ? error.position?.file : undefined;
      if (file === undefined || unreadable.some(({ source }) => source.file === file)) throw error;
      const source = new SourceText(file, decodeLoosely(await readBytes(file)));
      unreadable.push({ source, error: error as TybatisError });
      remaining = await without(remaining, resolve(file));
    }
  }
}

/** A location with no other file goes too, since matching nothing is an error. */
async function without(mappers: readonly MapperSource[], path: string): Promise<MapperSource[]> {
  const locations = [...mappers.filter((source) => typeof source === 'string'), `!${path}`];
  const emptied = (await findFiles(locations)).filter(({ paths }) => paths.every((one) => one === path));
  return [...mappers.filter((source) => !emptied.some(({ location }) => location === source)), `!${path}`];
}
