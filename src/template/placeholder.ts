import { didYouMean } from '../errors/suggest.js';
import { TybatisError } from '../errors/tybatis-error.js';
import { readIndex, readProperty } from '../expression/read-property.js';
import type { Scope } from '../expression/scope.js';
import { type ParameterMode, type ParameterSpec, TypedValue } from '../sql/typed-value.js';
import { checkedJdbcType } from '../sql/value-type.js';
import { BoundedMemo } from '../support/bounded-memo.js';

export interface Placeholder {
  /** The first name of the property path. */
  readonly root: string;
  /** Gives a bare value or a TypedValue. */
  readonly read: (scope: Scope) => unknown;
}

const OPTIONS = ['javaType', 'jdbcType', 'typeHandler', 'mode', 'resultMap', 'numericScale', 'jdbcTypeName'];
const placeholders = new BoundedMemo<Placeholder>(20_000);

/** Compiles what stands between `#{` and `}`. */
export function compilePlaceholder(content: string): Placeholder {
  return placeholders.get(content, () => placeholderFor(parseParameterSpec(content)));
}

/** `root` is the name that the path starts with. */
export function placeholderFor(spec: ParameterSpec, root: string = spec.property.split(/[.[]/, 1)[0]!): Placeholder {
  const steps = spec.property.slice(root.length).match(/\[[^\]]*\]?|[^.[]+/g) ?? [];
  const readRoot = (scope: Scope): unknown => scope.lookup(root) ?? null;
  const readPath = (scope: Scope): unknown => {
    // A lone number, string or date answers to every path, as in MyBatis.
    if (scope.isScalar && scope.local(root) === undefined) return scope.parameter;
    let value = readRoot(scope);
    for (const step of steps) {
      // Read as an index where possible: `#{page.size}` must never give the number of keys.
      const name = step.startsWith('[') ? step.slice(1, -1) : step;
      value = (typeof value === 'object' ? readIndex : readProperty)(value, name, scope.environment);
    }
    return value;
  };
  const read = steps.length === 0 ? readRoot : readPath;
  const hasOptions = spec.javaType ?? spec.jdbcType ?? spec.typeHandler ?? spec.mode;
  return { root, read: hasOptions ? (scope) => new TypedValue(read(scope), spec) : read };
}

export function parseParameterSpec(content: string): ParameterSpec {
  const [head = '', ...pairs] = content.split(',');
  const [property = '', oldStyleJdbcType] = head.split(':').map((part) => part.trim());
  if (property === '' || property.startsWith('(')) {
    throw new TybatisError('INVALID_MAPPER', 'a placeholder takes a property path. Compute other values with <bind>.');
  }
  const options = new Map<string, string>();
  for (const pair of pairs.filter((text) => text.trim() !== '')) {
    const [name = '', value] = pair.split('=').map((part) => part.trim());
    if (!OPTIONS.includes(name)) {
      const hint = didYouMean(name, OPTIONS) || ` Options are: ${OPTIONS.join(', ')}.`;
      throw new TybatisError('INVALID_MAPPER', `"${name}" is not an option of a placeholder.${hint}`);
    }
    if (!value) throw new TybatisError('INVALID_MAPPER', `the option "${name}" has no value.`);
    options.set(name, value);
  }
  return {
    property,
    javaType: options.get('javaType'),
    jdbcType: checkedJdbcType(options.get('jdbcType') ?? oldStyleJdbcType),
    typeHandler: options.get('typeHandler'),
    mode: checkedMode(options.get('mode')),
    resultMap: options.get('resultMap'),
  };
}

function checkedMode(mode: string | undefined): ParameterMode | undefined {
  if (mode === undefined || mode === 'IN' || mode === 'OUT' || mode === 'INOUT') return mode;
  throw new TybatisError('INVALID_MAPPER', `mode is IN, OUT or INOUT, not "${mode}".`);
}
