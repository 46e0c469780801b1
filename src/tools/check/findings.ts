import {
  type ErrorCode,
  formatPosition,
  type SourcePosition,
  TybatisError,
} from '../../support/errors/tybatis-error.js';
import { type Rule, RULES, type Severity } from './rules.js';
import { Silences } from './silences.js';
import type { Sources } from './sources.js';

/** A place in a file, or a description such as `@Results on UserMapper.find`. */
export type FindingPlace = SourcePosition | string;

export interface Finding {
  readonly rule: Rule;
  readonly place: FindingPlace;
  readonly message: string;
  /** Default: the rule's. */
  readonly severity?: Severity | undefined;
  /** The statement in which it shows. The place may be in a fragment or a result map that others share. */
  readonly statement?: { readonly id: string; readonly origin: FindingPlace } | undefined;
  /** What the database was given. */
  readonly sql?: string | undefined;
}

export interface Problem extends Omit<Finding, 'statement'> {
  readonly severity: Severity;
  readonly statements: string[];
}

const RULES_BY_CODE: Partial<Record<ErrorCode, Rule>> = {
  MALFORMED_XML: 'malformed-xml',
  UNREADABLE_FILE: 'malformed-xml',
  DUPLICATE_ID: 'duplicate-id',
  UNKNOWN_REFERENCE: 'unknown-reference',
};

/** Gathers the problems of one run: each once, and none that was silenced. */
export class Findings {
  readonly #sources: Sources;
  readonly #ignored: ReadonlySet<Rule>;
  readonly #silences = new Map<string, Silences>();
  readonly #problems = new Map<string, Problem>();

  constructor(sources: Sources, ignored: ReadonlySet<Rule>) {
    this.#sources = sources;
    this.#ignored = ignored;
    for (const source of sources.targets) {
      const silences = new Silences(source);
      this.#silences.set(source.file, silences);
      for (const fault of silences.faults) this.add({ rule: 'invalid-ignore', ...fault });
    }
  }

  add({ statement, ...finding }: Finding): void {
    const { rule, place, message, severity = RULES[rule].severity } = finding;
    const places = [place, statement?.origin ?? place];
    if (this.#ignored.has(rule) || !places.some((one) => this.#sources.isTarget(one))) return;
    if (places.some((one) => this.#isSilenced(one, rule, severity))) return;
    // One fault of a shared fragment may read differently in each statement.
    const key = `${formatPlace(place)} ${rule} ${typeof place === 'string' || rule === 'invalid-mapper' ? message : ''}`;
    const known = this.#problems.get(key);
    if (!known) this.#problems.set(key, { ...finding, severity, statements: statement ? [statement.id] : [] });
    else if (statement && !known.statements.includes(statement.id)) known.statements.push(statement.id);
  }

  /** Takes an error of the loader's. `place` serves if the error has none. */
  addError(error: unknown, place: FindingPlace, statement?: Finding['statement']): void {
    if (!(error instanceof TybatisError)) throw error;
    this.add({ rule: ruleOf(error), place: error.position ?? place, message: error.messageWithoutPlace(), statement });
  }

  /** By file and line. */
  problems(): Problem[] {
    const all = [...this.#problems.values()];
    const certain = new Set(all.filter(({ severity }) => severity === 'error').map(({ place }) => formatPlace(place)));
    return all
      .filter(({ rule, place }) => rule !== 'sql-combination' || !certain.has(formatPlace(place)))
      .sort((a, b) => comparePlaces(a.place, b.place));
  }

  #isSilenced(place: FindingPlace, rule: Rule, severity: Severity): boolean {
    return typeof place !== 'string' && this.#silences.get(place.file)?.covers(place, rule, severity) === true;
  }
}

export function ruleOf({ code }: TybatisError): Rule {
  return RULES_BY_CODE[code] ?? 'invalid-mapper';
}

/** For a reason that was written to follow a colon, or by a database. */
export function asSentence(reason: string): string {
  return reason.replace(/^./, (letter) => letter.toUpperCase()).replace(/(?<![.?])$/, '.');
}

export function formatPlace(place: FindingPlace): string {
  return typeof place === 'string' ? place : formatPosition(place);
}

function comparePlaces(...places: [FindingPlace, FindingPlace]): number {
  const [a, b] = places.map((place) => (typeof place === 'string' ? { file: place, line: 0, column: 0 } : place));
  if (a!.file !== b!.file) return a!.file < b!.file ? -1 : 1;
  return a!.line - b!.line || a!.column - b!.column;
}
