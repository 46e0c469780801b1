import { withBracedSubstitutions } from '../template/delimited.js';
import type { TemplateNode } from '../template/nodes.js';
import { checkGrammar, childElements, invalid, invalidValue } from './grammar.js';
import { SCRIPT_GRAMMAR } from './mapper-grammar.js';
import { parseXml, type XmlElement } from './parse-xml.js';
import { SourceText } from './source-text.js';

/** The dynamic SQL inside an element. */
export function readBody(element: XmlElement): TemplateNode[] {
  const nodes: TemplateNode[] = [];
  for (const child of element.children) {
    if (!('name' in child)) nodes.push({ kind: 'text', text: child.text, position: child.position });
    else if (child.name !== 'selectKey') nodes.push(readNode(child));
  }
  return nodes;
}

/** The body of a decorator or a provider: plain SQL, or a `<script>`. `owner` stands in for the file name. */
export function readInlineBody(sql: string, owner: string): TemplateNode[] {
  if (!/^\s*<script\b/.test(sql)) {
    return [{ kind: 'text', text: withBracedSubstitutions(sql), position: { file: owner, line: 1, column: 1 } }];
  }
  const script = parseXml(new SourceText(owner, sql));
  checkGrammar(script, SCRIPT_GRAMMAR);
  return readBody(script);
}

function readNode(element: XmlElement): TemplateNode {
  const { name, attributes, position } = element;
  if (name === 'include')
    return { kind: name, refid: attributes['refid']!, properties: readProperties(element), position };
  if (name === 'choose' && childElements(element, 'otherwise').length > 1) {
    throw invalid(element, '<choose> has more than one <otherwise>.');
  }
  if (name === 'foreach' && !/^(?:true|false|\$\{.*\})$/.test(attributes['nullable'] ?? 'true')) {
    throw invalidValue(element, 'nullable', attributes['nullable']!, 'true or false');
  }
  // The grammar has been checked, and a node's fields are named after its attributes.
  return Object.assign({ kind: name, children: readBody(element), position }, attributes) as TemplateNode;
}

function readProperties(include: XmlElement): Map<string, string> {
  const properties = new Map<string, string>();
  for (const property of childElements(include)) {
    const { name = '', value = '' } = property.attributes;
    if (properties.has(name)) throw invalid(property, `The property "${name}" is given twice in one <include>.`);
    properties.set(name, value);
  }
  return properties;
}
