import { type Definition, type MapperDefinition, positionOf } from '../../statement/catalog/definitions.js';
import { withBracedSubstitutions } from '../../statement/template/delimited.js';
import { expandVariables, type Variables } from '../../statement/template/variables.js';
import { childElements } from '../../statement/xml/grammar.js';
import { parseXml } from '../../statement/xml/parse-xml.js';
import { readMapper } from '../../statement/xml/read-mapper.js';
import { SourceText } from '../../statement/xml/source-text.js';
import { type Notes, notesOf } from './statement-notes.js';

export interface MapperFile extends MapperDefinition {
  readonly namespace: string;
  readonly doc: string | undefined;
  /** Of each statement and top-level result map. */
  readonly notes: ReadonlyMap<Definition, Notes>;
}

const START_TAG = /<\w+(?:\s+[\w:-]+\s*=\s*(?:"[^"]*"|'[^']*'))+/g;
const ATTRIBUTE = /([\w:-]+)\s*=\s*("[^"]*"|'[^']*')/g;
/** Those whose values are checked when a file is read. */
const CHECKED = new Set(
  `timeout fetchSize flushCache useCache affectData useGeneratedKeys resultOrdered statementType order size eviction
   flushInterval readOnly blocking autoMapping fetchType jdbcType mode lang`.split(/\s+/),
);

/** Reads a file with its comments. A variable that only the program defines does not make it fail. */
export function readMapperFile(given: SourceText, variables: Variables): MapperFile {
  const source = new SourceText(given.file, withoutUnknownSettings(given.text, variables));
  const definition = readMapper(source, variables);
  const root = parseXml(source);
  const { doc, isOffline } = notesOf(root, source);
  const elements = new Map(childElements(root).map((one) => [source.offsetAt(one.position), one]));
  const notes = new Map<Definition, Notes>();
  for (const one of [...definition.statements, ...(definition.resultMaps ?? [])]) {
    const element = elements.get(source.offsetAt(positionOf(one)!));
    if (element) notes.set(one, { ...notesOf(element, source), ...(isOffline && { isOffline }) });
  }
  const namespace = definition.statements[0]?.namespace ?? expandVariables(root.attributes['namespace']!, variables);
  return { ...definition, namespace, doc, notes };
}

/** Blanks out `timeout="${seconds}"` and its like. Positions hold. */
function withoutUnknownSettings(text: string, variables: Variables): string {
  if (!/\$[{<]/.test(text)) return text;
  const isUnknown = (value: string): boolean =>
    expandVariables(withBracedSubstitutions(value), variables).includes('${');
  return text.replace(START_TAG, (tag) =>
    tag.replace(ATTRIBUTE, (attribute, name: string, value: string) =>
      CHECKED.has(name) && isUnknown(value) ? attribute.replace(/[^\n]/g, ' ') : attribute,
    ),
  );
}
