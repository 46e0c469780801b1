import { relative, sep } from 'node:path';
import type { FactoryOptions } from '../../../setup/config/options.js';
import { readMapperFiles } from '../../../statement/xml/read-files.js';
import { compareText, stringLiteral } from '../../source-code.js';
import { HEADER } from './print-module.js';

export const EMBEDDED_EXPORT = 'mapperXml';

/** The paths, folders and globs among `mappers`. */
export function locationsIn({ mappers = [] }: FactoryOptions): string[] {
  return [mappers].flat().filter((source) => typeof source === 'string');
}

/** A module with the text of each mapper file, in the form that `mappers` takes. */
export async function embeddedModule(locations: readonly string[]): Promise<string> {
  const items = (await readMapperFiles(locations))
    .map(({ file, text }) => ({ path: relative('', file).replaceAll(sep, '/'), text }))
    .toSorted((one, other) => compareText(one.path, other.path))
    .flatMap(({ path, text }) => [
      '  {',
      `    copyOf: ${stringLiteral(path)},`,
      // Line for line, so that a change to the XML makes a small diff.
      '    xml: [',
      ...text.split('\n').map((line) => `      ${stringLiteral(line)},`),
      "    ].join('\\n'),",
      '  },',
    ]);
  const declaration = `export const ${EMBEDDED_EXPORT}: { copyOf: string; xml: string }[] = [`;
  return [HEADER, declaration, ...items, '];', ''].join('\n');
}
