import { hasStoredProperties, ReturningValue, storedProperty } from '../../sql/stored-property.js';
import { type ParameterMode, type ParameterSpec, TypedValue } from '../../sql/typed-value.js';
import { checkedJdbcType } from '../../sql/value-type.js';
import { BoundedMemo } from '../../support/bounded-memo.js';
import { nearestName, suggesting } from '../../support/errors/suggest.js';
import { invalidMapper } from '../../support/errors/tybatis-error.js';
import { readIndex, readProperty } from '../expression/read-property.js';
import type { Scope } from '../expression/scope.js';
import type { FieldWatcher } from './render-context.js';

export interface Placeholder {
  /** The first name of the property path. */
  readonly root: string;
  readonly spec: ParameterSpec;
  /** Gives a bare value or a TypedValue. */
  readonly read: (scope: Scope) => unknown;
  /** The same, but shows the watcher where the value comes from. */
  readonly readWatched: (scope: Scope, watcher: FieldWatcher) => unknown;
}

const OPTIONS = ['javaType', 'jdbcType', 'typeHandler', 'mode', 'resultMap', 'numericScale', 'jdbcTypeName'];
const placeholders = new BoundedMemo<Placeholder>(20_000);

/** Compiles what stands between `#{` and `}`. */
export function compilePlaceholder(content: string): Placeholder {
  return placeholders.get(content, () => placeholderFor(parseParameterSpec(content)));
}

/** `root` is the name that the path starts with. */
export function placeholderFor(spec: ParameterSpec, root: string = spec.property.split(/[.[]/, 1)[0]!): Placeholder {
  const steps = stepsOf(spec.property.slice(root.length));
  const readRoot = (scope: Scope): unknown => scope.lookup(root) ?? null;
  // A lone number, string or date answers to every path, as in MyBatis.
  const isLoneValue = (scope: Scope): boolean => scope.isScalar && scope.local(root) === undefined;
  const toOwner = steps.slice(0, -1);
  const property = steps.at(-1) ?? root;
  const follow = (scope: Scope, path: readonly string[]): unknown => {
    let value = readRoot(scope);
    for (const name of path) value = readStep(value, name, scope);
    return value;
  };
  const readPath = (scope: Scope): unknown => (isLoneValue(scope) ? scope.parameter : follow(scope, steps));
  const read = steps.length === 0 ? readRoot : readPath;
  const hasOptions = spec.javaType ?? spec.jdbcType ?? spec.typeHandler ?? spec.mode;
  const readFromOwner = (scope: Scope, watcher?: FieldWatcher): unknown => {
    const isNested = steps.length > 0 && !isLoneValue(scope);
    const owner = isNested ? follow(scope, toOwner) : scope.parameter;
    const value = isNested ? readStep(owner, property, scope) : read(scope);
    const watched = watcher?.watch(owner, property, value, spec);
    if (watched) return watched;
    const stored = storedProperty(owner, property);
    if (stored) return new ReturningValue(value, spec, stored, false);
    return hasOptions ? new TypedValue(value, spec) : value;
  };
  return {
    root,
    spec,
    read: (scope) => {
      if (hasStoredProperties()) return readFromOwner(scope);
      return hasOptions ? new TypedValue(read(scope), spec) : read(scope);
    },
    readWatched: readFromOwner,
  };
}

/** The steps of a placeholder's path, as in `rows[0].name`. */
export function stepsOf(path: string): string[] {
  return (path.match(/\[[^\]]*\]?|[^.[]+/g) ?? []).map((step) => (step.startsWith('[') ? step.slice(1, -1) : step));
}

/** Reads as an index where possible: `#{page.size}` must never give the number of keys. */
function readStep(owner: unknown, name: string, { environment }: Scope): unknown {
  return (typeof owner === 'object' ? readIndex : readProperty)(owner, name, environment);
}

export function parseParameterSpec(content: string): ParameterSpec {
  const [head = '', ...pairs] = content.split(',');
  const [property = '', oldStyleJdbcType] = head.split(':').map((part) => part.trim());
  if (property === '' || property.startsWith('(')) {
    throw invalidMapper('a placeholder takes a property path. Compute other values with <bind>.');
  }
  const options = new Map<string, string>();
  for (const pair of pairs.filter((text) => text.trim() !== '')) {
    const [name = '', value] = pair.split('=').map((part) => part.trim());
    if (!OPTIONS.includes(name)) {
      const suggestion = nearestName(name, OPTIONS);
      const hint = suggesting(suggestion) || ` Options are: ${OPTIONS.join(', ')}.`;
      throw invalidMapper(`"${name}" is not an option of a placeholder.${hint}`, {
        details: { kind: 'unknown-option', name, suggestion },
      });
    }
    if (!value) throw invalidMapper(`the option "${name}" has no value.`);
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
  throw invalidMapper(`mode is IN, OUT or INOUT, not "${mode}".`, {
    details: { kind: 'invalid-value', attribute: 'mode', name: mode },
  });
}
