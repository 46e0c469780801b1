import { existsSync, readFileSync } from 'node:fs';
import type { GenerateSettings } from './settings.js';

/** Every runtime and bundler finds `.ts`, and Node finds nothing else. But the compiler takes it only if told to. */
export function importExtensionHere(): GenerateSettings['importExtension'] {
  if (!existsSync('tsconfig.json')) return 'ts';
  const text = readFileSync('tsconfig.json', 'utf8').replace(/("(?:\\.|[^"\\])*")|\/\/.*|\/\*[^]*?\*\//g, '$1');
  if (/"(?:allowImportingTsExtensions|rewriteRelativeImportExtensions)"\s*:\s*true/.test(text)) return 'ts';
  // Next.js does not find a .ts file by the name .js.
  return /"moduleResolution"\s*:\s*"bundler"/i.test(text) ? 'none' : 'js';
}
