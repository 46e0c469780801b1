import type { Document, YAMLError } from 'yaml';
import { decodeLoosely } from '../../statement/xml/decode.js';
import { displayPath, readBytes } from '../../statement/xml/read-files.js';
import { SourceText } from '../../statement/xml/source-text.js';
import { invalidConfig } from '../../support/errors/tybatis-error.js';
import { propertyDocuments } from '../config/properties-file.js';
import type { Property, SpringDocument } from './property.js';
import { plainScalar } from './yaml-scalars.js';

type Yaml = typeof import('yaml');

/** Aliases can multiply a small file, or contain themselves. */
const MAX_NODES = 100_000;
const MAX_DEPTH = 100;

const ADVICE: Partial<Record<YAMLError['code'], string>> = {
  DUPLICATE_KEY: 'this key is there twice',
  TAB_AS_INDENT: 'indent with spaces, not tabs',
  BAD_INDENT: 'check the indentation',
  BAD_DQ_ESCAPE: 'a backslash in double quotes starts an escape, so use single quotes',
};
const GENERAL_ADVICE =
  'check the indentation and the space after each colon, and quote a value with special characters';

/** `format` is the file's name, or another that ends as that of its kind does. */
export async function readDocuments(path: string, format = path): Promise<SpringDocument[]> {
  const [file, bytes] = [displayPath(path), await readBytes(path)];
  if (!/\.properties$/i.test(format)) return yamlDocuments(new SourceText(file, decodeLoosely(bytes)));
  return propertyDocuments(bytes).map((entries) =>
    entries.map(({ name, value, line }) => ({ name, value, position: { file, line, column: 1 } })),
  );
}

/** The parser's messages quote the text, which may hold a password. So none is shown, or kept as a cause. */
export async function yamlDocuments(source: SourceText): Promise<SpringDocument[]> {
  const yaml = await import('yaml');
  const documents = yaml.parseAllDocuments(source.text, {
    schema: 'failsafe',
    prettyErrors: false,
    logLevel: 'silent',
  });
  return documents.map((document) => {
    // Maven replaces an unquoted @name@ before Spring sees it.
    const error = document.errors.find(({ code, pos }) => code !== 'BAD_SCALAR_START' || source.text[pos[0]] !== '@');
    if (error) throw malformed(source, error.pos[0], ADVICE[error.code] ?? GENERAL_ADVICE);
    return flatten(yaml, document, source);
  });
}

function flatten(yaml: Yaml, document: Document, source: SourceText): Property[] {
  let visited = 0;
  const resolved = (node: unknown, offset: number, depth: number): unknown => {
    if (++visited > MAX_NODES || depth > MAX_DEPTH)
      throw source.limitAt(offset, 'The YAML is too large or too deep, once its aliases are filled in.');
    const target = yaml.isAlias(node) ? node.resolve(document) : node;
    // A password that starts with *, ! or & is read as an alias, a tag or an anchor.
    if (target === undefined || (yaml.isNode(target) && target.tag?.startsWith('!')))
      throw malformed(source, offset, 'quote a value that starts with * or !');
    return target;
  };

  /** A map's own keys win over those that `<<` brings, and among those the first wins. */
  const entriesOf = (given: unknown, offset: number, depth: number): Map<string, [node: unknown, offset: number]> => {
    const node = resolved(given, offset, depth);
    if (yaml.isSeq(node))
      return new Map(node.items.toReversed().flatMap((item) => [...entriesOf(item, offset, depth + 1)]));
    if (!yaml.isMap(node)) throw malformed(source, offset, 'keys are expected here, as in "name: value"');
    const own: ReturnType<typeof entriesOf> = new Map();
    for (const { key, value } of node.items)
      if (yaml.isScalar(key)) own.set(String(key.value), [value, key.range?.[0] ?? offset]);
    const merged = own.get('<<');
    return merged && own.delete('<<') ? new Map([...entriesOf(...merged, depth + 1), ...own]) : own;
  };

  const visit = (name: string, given: unknown, offset: number, depth: number): Property[] => {
    const node = resolved(given, offset, depth);
    if (name !== '' && yaml.isSeq(node) && node.items.length > 0)
      return node.items.flatMap((item, at) => visit(`${name}[${at}]`, item, offset, depth + 1));
    const text = yaml.isScalar(node) && typeof node.value === 'string' ? node.value : '';
    if (yaml.isMap(node) || (name === '' && (text !== '' || yaml.isSeq(node)))) {
      return [...entriesOf(node, offset, depth)].flatMap(([key, entry]) =>
        visit(name === '' ? key : `${name}.${key}`, ...entry, depth + 1),
      );
    }
    const isPlain = yaml.isScalar(node) && node.type === 'PLAIN' && !node.tag?.endsWith(':str');
    return [{ name, value: isPlain ? plainScalar(text) : text, position: source.positionAt(offset) }];
  };
  return visit('', document.contents, document.contents?.range?.[0] ?? 0, 0);
}

function malformed(source: SourceText, offset: number, advice: string): Error {
  return invalidConfig(`This is not valid YAML: ${advice}.`, { position: source.positionAt(offset) });
}
