import { javaTrim } from '../expression/string-methods.js';
import { bindAffix, compileAffix, isBlank } from './fixed-text.js';
import type { TrimNode } from './nodes.js';
import type { Renderer, CompileContext } from './render-context.js';

export type TrimRules = Omit<TrimNode, 'kind' | 'children'>;

export const WHERE_RULES: TrimRules = { prefix: 'WHERE', prefixOverrides: 'AND |OR |AND\n|OR\n|AND\r|OR\r|AND\t|OR\t' };
export const SET_RULES: TrimRules = { prefix: 'SET', prefixOverrides: ',', suffixOverrides: ',' };

/** `<trim>`, `<where>` and `<set>`. */
export function compileTrim(rules: TrimRules, body: Renderer, around: CompileContext): Renderer {
  const prefix = compileAffix(rules.prefix === undefined ? '' : `${rules.prefix} `, rules.position, around);
  const suffix = compileAffix(rules.suffix === undefined ? '' : ` ${rules.suffix}`, rules.position, around);
  const leading = overrides(rules.prefixOverrides);
  const trailing = overrides(rules.suffixOverrides).map((override) => override.trim());
  const leadingLength = Math.max(0, ...leading.map((override) => override.length));
  const trailingLength = Math.max(0, ...trailing.map((override) => override.length));

  return (context) => {
    const { sql: before, hasText } = context;
    const firstValue = context.values.length;
    context.sql = '';
    body(context);
    const text = javaTrim(context.sql);
    context.sql = before + around.glue;
    context.hasText = hasText;
    if (text === '') return;

    const head = text.slice(0, leadingLength).toUpperCase();
    const tail = trailingLength === 0 ? '' : text.slice(-trailingLength).toUpperCase();
    const start = leading.find((override) => head.startsWith(override))?.trim().length ?? 0;
    const end = text.length - (trailing.find((override) => tail.endsWith(override))?.length ?? 0);
    const trimmed = prefix.sql + text.slice(start, end) + suffix.sql;
    bindAffix(prefix, context, firstValue);
    bindAffix(suffix, context, context.values.length);
    context.sql += trimmed;
    context.hasText ||= end > start || !isBlank(trimmed);
  };
}

function overrides(list: string | undefined): string[] {
  return (list ?? '')
    .toUpperCase()
    .split('|')
    .filter((override) => override !== '');
}
