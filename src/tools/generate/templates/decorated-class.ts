import type { SourceFile } from '../source-file.js';

export interface Member {
  readonly declaration: string;
  readonly doc?: readonly string[];
  readonly property?: string;
  readonly decorators?: readonly string[];
}

/**
 * A class with its decorators, in their own syntax or as a call of `decorate`. Each decorator is a call with no `@`.
 * `head` is what stands between the name and the body.
 */
export function decoratedClass(
  file: SourceFile,
  name: string,
  head: string,
  decorator: string,
  members: readonly Member[] = [],
): string[] {
  const { hasDecorators } = file.settings;
  const body = members.flatMap(({ doc = [], decorators = [], declaration }) => [
    ...doc,
    [...(hasDecorators ? decorators.map((one) => `@${one}`) : []), declaration].join(' '),
  ]);
  const opening = `export class ${name}${head} {`;
  const lines = body.length === 0 ? [`${opening}}`] : [opening, ...body.map((line) => `  ${line}`), '}'];
  if (hasDecorators) return [`@${decorator}`, ...lines];
  const fields = members.flatMap(({ property, decorators = [] }) =>
    decorators.length === 0
      ? []
      : `  ${property}: ${decorators.length > 1 ? `[${decorators.join(', ')}]` : decorators[0]},`,
  );
  const call = `${file.tybatis('decorate')}(${name}, [${decorator}]`;
  return [...lines, ...(fields.length === 0 ? [`${call});`] : [`${call}, {`, ...fields, '});'])];
}
