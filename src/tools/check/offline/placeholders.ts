import { DIALECTS } from '../../../dialect/built-in.js';
import { VALUE_MARK } from '../../../sql/marks.js';
import { scan } from '../../../sql/scan.js';
import type { SqlSyntax } from '../../../sql/syntax.js';
import type { TextNode } from '../../../statement/template/nodes.js';
import { parseParameterSpec } from '../../../statement/template/placeholder.js';
import { messageOf } from '../../../support/errors/tybatis-error.js';
import { snippetsOfText } from '../../describe/variants/text-snippets.js';
import type { Subject } from '../subject.js';
import { checkHandler } from './handlers.js';

/** What stands in each `#{…}`. Gives false if one is not closed. */
export function checkPlaceholders(subject: Subject): boolean {
  const { view, definition } = subject;
  let areClosed = true;
  for (const node of subject.nodes) {
    if (node.kind !== 'text' || !node.text.includes('#{')) continue;
    for (const { text, parameter, offset } of snippetsOfText(node)) {
      const place = (at = offset) => subject.placeOf({ node, offset: at });
      const unclosed = text.indexOf('#{');
      if (unclosed !== -1 && !/[\\]/.test(node.text[offset + unclosed - 1] ?? '')) {
        subject.report('invalid-placeholder', place(offset + unclosed), 'This placeholder is not closed with "}".');
        areClosed = false;
      }
      if (text !== VALUE_MARK) continue;
      const fault = parameter ? pathFault(parameter.property) : specFault(node, offset);
      if (fault) subject.report('invalid-placeholder', place(), fault);
      areClosed &&= !contentAt(node, offset).includes('#{');
      const from = { namespace: definition.namespace, statement: definition, place };
      if (parameter && !contentAt(node, offset).includes('${')) checkHandler(parameter, from, view.workspace);
      if (parameter?.resultMap) view.follow(view.resultMaps, parameter.resultMap, { ...from, isLate: true });
    }
  }
  return areClosed;
}

/** `'%#{name}%'` binds nothing. */
export function checkQuotedPlaceholders(subject: Subject): void {
  if (!subject.mentions(/['"`]/) || !subject.mentions(/#\{/)) return;
  const syntax = subject.view.workspace.dialect?.syntax;
  for (const variant of subject.variants.full()) {
    const [first, ...others] = syntax ? [syntax] : Object.values(DIALECTS).map(({ syntax }) => syntax);
    let offsets = quotedValues(variant.marked, first!);
    for (const other of others) {
      const own = new Set(offsets.length === 0 ? [] : quotedValues(variant.marked, other));
      offsets = offsets.filter((offset) => own.has(offset));
    }
    for (const offset of offsets) {
      const advice = "Drop the quotes, and build a pattern with concat('%', #{…}, '%') or <bind>.";
      const message = `A placeholder stands inside quotes, where no value can be bound. ${advice}`;
      subject.report('invalid-placeholder', subject.placeIn(variant, offset), message);
    }
  }
}

/** The first in each quoted text. */
function quotedValues(marked: string, syntax: SqlSyntax): number[] {
  return scan(marked, syntax)
    .filter(({ kind, text }) => (kind === 'string' || kind === 'quoted-name') && text.includes(VALUE_MARK))
    .map(({ start, text }) => start + text.indexOf(VALUE_MARK));
}

function contentAt({ text }: TextNode, offset: number): string {
  return /^(?:\$\{[^}]*\}|[^}])*/.exec(text.slice(offset + 2))![0];
}

function specFault(node: TextNode, offset: number): string | undefined {
  const content = contentAt(node, offset);
  try {
    // A `${…}` in it may bring any option.
    if (!content.includes('${')) parseParameterSpec(content);
    return undefined;
  } catch (error) {
    return content.includes('#{') ? 'This placeholder is not closed with "}".' : `#{${content}}: ${messageOf(error)}`;
  }
}

/** Such a path names no property, so it would bind NULL. */
function pathFault(property: string): string | undefined {
  if (property.includes('#{')) return 'This placeholder is not closed with "}".';
  if (/\sjdbcType\s*=/i.test(property)) return 'A comma is missing before jdbcType.';
  if (!/[(+*=]/.test(property.replace(/\[.*?\]/g, ''))) return undefined;
  return `#{${property}}: a placeholder takes a property path. Compute other values with <bind>.`;
}
