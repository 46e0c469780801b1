import { type MapperDefinition, qualify } from '../../../statement/catalog/definitions.js';
import type { Variables } from '../../../statement/template/variables.js';
import { readMapper } from '../../../statement/xml/read-mapper.js';
import { SourceText } from '../../../statement/xml/source-text.js';
import { TybatisError } from '../../../support/errors/tybatis-error.js';
import { type Findings, ruleOf } from '../findings.js';
import { attributesAt, blanked, endOfElement, type Range, withoutSections } from '../markup.js';

const MAX_FAULTS_IN_ONE_FILE = 100;
/** These never nest, so they can be found even where the tags around them do not match. */
const TOP_LEVEL =
  /<(?:select|insert|update|delete|sql|resultMap|parameterMap|cache|cache-ref)(?![\w:-])|<\/mapper\s*>/g;

export interface ReadFile {
  readonly definition: MapperDefinition;
  /** The ids of what could not be read as it is written. It may be missing from the definition, or have lost a part. */
  readonly damaged: ReadonlySet<string>;
  /** Set if nothing at all could be read. */
  readonly lostNamespace?: string | undefined;
}

interface Repair extends Range {
  /** Of the same length, so that every position holds. Default: blanks. */
  readonly text?: string;
}

/** The loader stops at a file's first fault. So each is reported, cut out of the text, and the file is read again. */
export function readTolerantly(source: SourceText, variables: Variables, findings: Findings): ReadFile {
  const damaged = new Set<string>();
  const repaired = new Set<number>();
  let { text } = source;
  for (let faults = 0; faults < MAX_FAULTS_IN_ONE_FILE; faults++) {
    try {
      return { definition: readMapper(faults === 0 ? source : new SourceText(source.file, text), variables), damaged };
    } catch (error) {
      if (!(error instanceof TybatisError)) throw error;
      const { details } = error;
      const offset = error.position ? source.offsetAt(error.position) : 0;
      const tags = withoutSections(text);
      const attribute = attributesAt(tags, offset).find(({ name }) => name === details?.attribute);
      const place = attribute ? source.positionAt(attribute.start) : (error.position ?? source.file);
      const variable = attribute && details?.kind === 'invalid-value' && /\$\{[^}]*\}/.exec(details.name!)?.[0];
      if (variable) findings.add({ rule: 'undefined-variable', place, message: undefinedVariable(variable) });
      // An attribute that was cut out for its spelling is not also missing.
      else if (!repaired.has(offset) || details?.kind !== 'missing-attribute')
        findings.add({ rule: ruleOf(error), place, message: error.messageWithoutPlace() });
      // The file has been cut short, or the rest of it is swallowed.
      if (details?.kind === 'unclosed-markup') break;

      const owner = topLevelAround(tags, offset);
      const repair = attribute ?? repairFor(error, tags, offset) ?? owner;
      if (!repair || !/\S/.test(text.slice(repair.start, repair.end))) break;
      const id = owner && /\sid\s*=\s*["']([^"'<>]*)["']/.exec(tags.slice(owner.start, owner.end))?.[1];
      if (id !== undefined) damaged.add(qualify(namespaceIn(text), id));
      repaired.add(offset);
      const { start, end, text: patch = blanked(text.slice(start, end)) }: Repair = repair;
      text = text.slice(0, start) + patch + text.slice(end);
    }
  }
  return lostFile(source);
}

export function lostFile({ text }: SourceText): ReadFile {
  return { definition: { statements: [] }, damaged: new Set(), lostNamespace: namespaceIn(text) };
}

export function undefinedVariable(written: string): string {
  return `${written} needs a value when the file loads. Give it one in the config's variables, or with --var.`;
}

function namespaceIn(text: string): string {
  return /<mapper\s[^>]*?namespace\s*=\s*["']([^"']*)/.exec(withoutSections(text))?.[1]?.trim() ?? '';
}

function topLevelAround(tags: string, offset: number): Range | undefined {
  const starts = [...tags.matchAll(TOP_LEVEL)].map(({ index }) => index);
  // A fault that shows at </mapper> is in the element before it.
  const start = starts.findLast((one) => one <= offset && tags[one + 1] !== '/');
  if (start === undefined) return undefined;
  const end = starts.find((one) => one > start) ?? tags.length;
  return offset <= end ? { start, end } : undefined;
}

function repairFor({ code, details }: TybatisError, tags: string, start: number): Repair | undefined {
  const bare = details?.kind === 'unescaped-character' && /^(?:&&|<<|[<&])/.exec(tags.slice(start, start + 2))?.[0];
  if (bare) return { start, end: start + bare.length, text: bare.replaceAll('<', '>').replaceAll('&', '|') };
  if (code === 'MALFORMED_XML') return unclosedAround(tags, start);
  const end = tags.startsWith('<mapper', start) ? undefined : endOfElement(tags, start);
  return end === undefined ? undefined : { start, end };
}

/** A statement that lacks its closing tag shows only at the end of the file. */
function unclosedAround(tags: string, offset: number): Range | undefined {
  if (!tags.startsWith('</mapper', offset)) return undefined;
  const starts = [...tags.matchAll(TOP_LEVEL)].map(({ index }) => index);
  const at = starts.findLastIndex(
    (start, nth) => start < offset && endOfElement(tags.slice(start, starts[nth + 1]), 0) === undefined,
  );
  return at === -1 ? undefined : { start: starts[at]!, end: starts[at + 1]! };
}
