import { isDeepStrictEqual } from 'node:util';
import { isPlainObject } from '../../support/objects.js';
import type { StatementDefinition } from './definitions.js';

/** What becomes of a second definition of an id. */
export interface DuplicateRule<Item> {
  /** Whether `later` may be left out, instead of being an error. */
  readonly skips: (first: Item, later: Item) => boolean;
  readonly onSkip: (message: string, later: Item) => void;
}

/** A copy of a statement is skipped, and with `'keep-first'` any second one, as in MyBatis-Plus. */
export function duplicateStatementRule(
  setting: 'refuse' | 'keep-first' | undefined,
  onSkip: DuplicateRule<StatementDefinition>['onSkip'] = () => undefined,
): DuplicateRule<StatementDefinition> {
  return { skips: setting === 'keep-first' ? () => true : isCopy, onSkip };
}

/** Two statements with no SQL are stubs that were meant to differ. */
function isCopy(first: StatementDefinition, later: StatementDefinition): boolean {
  const hasSql = typeof first.body === 'function' || first.body.some((one) => one.kind !== 'text' || one.text.trim());
  return hasSql && isDeepStrictEqual(meaningOf(first), meaningOf(later));
}

/** Without places, indentation and attributes that are not set. */
function meaningOf(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(meaningOf).filter((item) => item !== '');
  if (!isPlainObject(value)) return value;
  if (value['kind'] === 'text') return (value['text'] as string).trim().replace(/\s+/g, lineBreakOrSame);
  const isSet = (part: unknown): boolean => part !== undefined && !(Array.isArray(part) && part.length === 0);
  const parts = Object.entries(value).filter(([name, part]) => name !== 'origin' && name !== 'position' && isSet(part));
  return Object.fromEntries(parts.map(([name, part]) => [name, meaningOf(part)]));
}

function lineBreakOrSame(space: string): string {
  return space.includes('\n') ? '\n' : space;
}
