import type { ErrorDetails } from '../../support/errors/error-details.js';
import { nearestName, suggesting } from '../../support/errors/suggest.js';
import { invalidMapper, TybatisError } from '../../support/errors/tybatis-error.js';
import type { XmlElement } from './parse-xml.js';

interface ElementRule {
  readonly required: readonly string[];
  readonly attributes: ReadonlySet<string>;
  readonly children: ReadonlySet<string>;
}

export type Grammar = ReadonlyMap<string, ElementRule>;

/** Builds a grammar from each element's attributes (`!` marks a required one) and children. */
export function grammar(rules: Record<string, readonly [attributes: string, children?: string]>): Grammar {
  const words = (list = ''): string[] => list.split(' ').filter((word) => word !== '');
  const bare = (name: string): string => name.replace('!', '');
  return new Map(
    Object.entries(rules).map(([name, [attributes, children]]) => [
      name,
      {
        required: words(attributes)
          .filter((word) => word.endsWith('!'))
          .map(bare),
        attributes: new Set(words(attributes).map(bare)),
        children: new Set(words(children)),
      },
    ]),
  );
}

/** Refuses unknown tags and attributes, and missing attributes, anywhere below `element`. */
export function checkGrammar(element: XmlElement, rules: Grammar): void {
  const { name, attributes } = element;
  const rule = rules.get(name)!;
  for (const attribute in attributes) {
    if (rule.attributes.has(attribute) || /^(?:xmlns\b|xsi:)/.test(attribute)) continue;
    const suggestion = nearestName(attribute, rule.attributes);
    const hint = suggesting(suggestion) || ` It takes: ${[...rule.attributes].join(', ') || 'none'}.`;
    throw invalid(element, `<${name}> has no attribute "${attribute}".${hint}`, {
      kind: 'unknown-attribute',
      element: name,
      attribute,
      suggestion,
    });
  }
  const missing = rule.required.find((attribute) => attributes[attribute] === undefined);
  if (missing !== undefined) throw missingAttribute(element, missing);
  for (const child of childElements(element)) {
    if (!rule.children.has(child.name)) {
      const fault = rules.has(child.name)
        ? `<${child.name}> cannot stand in <${name}>.`
        : `<${child.name}> is not a known tag.`;
      const allowed = ` <${name}> holds: ${[...rule.children].join(', ') || 'no tags'}.`;
      const suggestion = nearestName(child.name, rule.children);
      const details = { kind: 'unexpected-element', element: name, name: child.name, suggestion } as const;
      throw invalid(child, fault + (suggesting(suggestion) || allowed), details);
    }
    checkGrammar(child, rules);
  }
}

export function childElements(element: XmlElement, name?: string): XmlElement[] {
  return element.children.filter(
    (child): child is XmlElement => 'name' in child && (name === undefined || child.name === name),
  );
}

export function invalid(
  { position }: Pick<XmlElement, 'position'>,
  reason: string,
  details?: ErrorDetails,
): TybatisError {
  return invalidMapper(reason, { position, details });
}

export function missingAttribute(element: XmlElement, attribute: string): TybatisError {
  const details = { kind: 'missing-attribute', element: element.name, attribute } as const;
  return invalid(element, `<${element.name}> needs the attribute "${attribute}".`, details);
}

export function invalidValue(
  element: XmlElement,
  attribute: string,
  value: string,
  expected: string,
  suggestion?: string,
): TybatisError {
  const details = { kind: 'invalid-value', element: element.name, attribute, name: value, suggestion } as const;
  return invalid(element, `${attribute}="${value}" must be ${expected}.${suggesting(suggestion)}`, details);
}
