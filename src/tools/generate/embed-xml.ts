import { existsSync } from 'node:fs';
import { embeddedModule, locationsIn } from '../types/output/embedded-module.js';
import { stateOf, writeOutput } from '../types/output/output-file.js';
import { EMBEDDED_XML_FILE, FOLDERS, pathIn } from './layout.js';
import type { FileOutcome, WriteMode } from './output-folder.js';
import type { GenerateSettings } from './settings.js';

const OUTCOMES = { missing: 'created', stale: 'updated', current: 'unchanged' } as const;

/** `types` writes this file too, whenever the user's own XML changes, so it has no checksum in the record. */
export async function embedXml({ out, factory }: GenerateSettings, { dryRun }: WriteMode): Promise<FileOutcome> {
  const [path, folder] = [pathIn(out, EMBEDDED_XML_FILE), pathIn(out, FOLDERS.xml)];
  if (dryRun && !existsSync(folder)) return 'created';
  const code = await embeddedModule([...locationsIn(factory), folder]);
  const state = await stateOf(path, code);
  if (!dryRun) await writeOutput(path, code);
  return OUTCOMES[state];
}
