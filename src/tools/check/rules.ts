import { didYouMean } from '../../support/errors/suggest.js';

export type Severity = 'error' | 'warning';

interface RuleInfo {
  readonly severity: Severity;
  readonly summary: string;
  /** A factory would not start, so there is no use in silencing it. */
  readonly stopsLoad?: true;
}

const error = (summary: string): RuleInfo => ({ severity: 'error', summary });
const warning = (summary: string): RuleInfo => ({ severity: 'warning', summary });
const fatal = (summary: string): RuleInfo => ({ ...error(summary), stopsLoad: true });

export const RULES = {
  'malformed-xml': fatal('a file that cannot be read as XML'),
  'invalid-mapper': fatal('an unknown tag or attribute, a bad value, a circle'),
  'duplicate-id': fatal('two definitions with one id'),
  'unknown-reference': error('a fragment, result map, statement or cache that does not exist'),
  'unknown-argument': error("a name that is not among the method's arguments"),
  'invalid-expression': error('a test or another expression that cannot be evaluated'),
  'invalid-placeholder': error('a #{…} that is malformed, or stands in quotes'),
  'duplicate-statement': warning('a second statement with one id, which is skipped'),
  'unknown-static': warning('a static that is not registered'),
  'unknown-handler': warning('a type handler that is not registered'),
  'unseen-reference': warning('a reference into a namespace that was not given'),
  'undefined-variable': warning('a ${…} that needs a value when the file loads'),
  'suspicious-expression': warning('an assignment in a test, or a misspelt method'),
  'unsafe-substitution': warning('a ${…} that #{…} should replace'),
  'number-vs-empty': warning("a number compared with '', which 0 equals"),
  'empty-in': warning('a <foreach> that can leave IN empty'),
  'missing-id': warning('a nested result map with no <id>'),
  'lost-where': warning('an UPDATE or DELETE that can lose its WHERE'),
  'invalid-ignore': warning('a tybatis-ignore comment that names no rule of ours'),
  'sql-syntax': error('SQL that the database cannot parse'),
  'unknown-table': error('a table that the database does not have'),
  'unknown-column': error('a column that the database does not have'),
  'stale-entity': error('an entity that no longer fits its table'),
  'sql-refused': error('anything else that the database refuses'),
  'sql-combination': warning('SQL that fails only for some combinations of branches'),
  'unknown-result-column': error('a mapped column that is misspelt, or needed and missing'),
  'unreturned-column': warning('a mapped column that no query returns'),
} as const satisfies Record<string, RuleInfo>;

export type Rule = keyof typeof RULES;

export function isRule(name: string): name is Rule {
  return Object.hasOwn(RULES, name);
}

export function whyNotIgnorable(name: string): string | undefined {
  if (!isRule(name)) return `There is no rule "${name}".${didYouMean(name, Object.keys(RULES))}`;
  return RULES[name].stopsLoad && `${name} cannot be ignored, since the file would not load.`;
}
