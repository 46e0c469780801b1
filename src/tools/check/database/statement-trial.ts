import type { RefusalKind } from '../../../dialect/description.js';
import { withQuestionMarks } from '../../../sql/marks.js';
import { allParts } from '../../../statement/expression/ast.js';
import { compileExpression } from '../../../statement/expression/compiled-expression.js';
import type { TemplateNode } from '../../../statement/template/nodes.js';
import { type Describable, withMappedParameters } from '../../describe/statement-describer.js';
import type { Branch } from '../../describe/variants/branches.js';
import type { Demand } from '../../describe/variants/goals.js';
import type { SqlVariant } from '../../describe/variants/variants.js';
import { type FindingPlace, formatPlace } from '../findings.js';
import type { Rule } from '../rules.js';
import type { Subject } from '../subject.js';
import { attempt, type Attempt } from './attempt.js';
import type { Fault } from './fault.js';
import { guessesFor } from './guesses.js';
import type { Schema } from './schema.js';
import { dependsOn, whyDoubtful } from './trust.js';

export interface Tried extends Attempt {
  readonly variant: SqlVariant;
  /** By a key that is the same for one fault in every variant. */
  readonly placed: ReadonlyMap<string, Fault & { readonly place: FindingPlace }>;
}

const RULES_BY_KIND: Partial<Record<RefusalKind, Rule>> = {
  syntax: 'sql-syntax',
  column: 'unknown-column',
  table: 'unknown-table',
};
const MAX_PARTNERS = 40;
const MAX_PAIRS = MAX_PARTNERS ** 2;

/** Prepares the variants of one statement, and judges what the database refuses. */
export class StatementTrial {
  readonly tried: Tried[] = [];
  readonly schema: Schema;
  readonly #subject: Subject;
  readonly #created: ReadonlySet<string>;
  readonly #doubts = new Map<SqlVariant, string>();
  /** The faults and the doubt of the variant with no branch, which say nothing about any branch. */
  #basic: ReadonlySet<string> | undefined;
  #pairs = 0;

  /** `created` are the tables that mappers create, which need not exist now. */
  constructor(subject: Subject, schema: Schema, created: ReadonlySet<string>) {
    this.#subject = subject;
    this.schema = schema;
    this.#created = created;
  }

  /** Why some branch was not put before the database, if one was not. */
  get gap(): string | undefined {
    const reached = new Set(this.tried.flatMap(({ variant }) => [...variant.branches]));
    const isTried = (node: TemplateNode): boolean => reached.has(node);
    const doubt = [...this.#doubts].find(([{ branches }]) => this.tried.length === 0 || ![...branches].every(isTried));
    if (doubt) return doubt[1];
    const missed = this.#subject.variants.branches.find(
      ({ node, demands }) => !isTried(node) && demands.every(isUpToCaller),
    );
    return (
      missed && `no parameter was found that reaches its <${missed.node.kind}> in line ${missed.node.position?.line}`
    );
  }

  get lacksTables(): boolean {
    return this.tried.some(({ faults }) => faults.some(({ table }) => table !== undefined));
  }

  async run(): Promise<this> {
    for (const variant of this.#subject.variants.all()) await this.#try(variant);
    return this;
  }

  /** A fault is an error if some branch cannot be had without it. Otherwise callers may know to avoid it. */
  async report(): Promise<void> {
    if (this.tried.every(({ faults }) => faults.length === 0)) return;
    const certain = new Set<string>();
    const smallestFirst = this.tried.toSorted((a, b) => a.variant.branches.size - b.variant.branches.size);
    for (const branch of [undefined, ...this.#subject.variants.branches]) {
      const own = smallestFirst.filter(({ variant }) => !branch || variant.branches.has(branch.node));
      for (const key of await this.#unavoidable(branch, own)) certain.add(key);
    }
    // A fault that cannot be avoided may make each variant fail in its own way.
    const isBroken = this.tried.every(({ isBlocked }) => isBlocked) && certain.size > 0;
    for (const { variant, placed } of smallestFirst.filter((one) => one.placed.size > 0)) {
      const sql = withQuestionMarks(variant.marked).replace(/\s+/g, ' ');
      for (const [key, { kind, place, message }] of placed) {
        if (certain.has(key)) this.#subject.report(RULES_BY_KIND[kind] ?? 'sql-refused', place, message, { sql });
        else if (!isBroken)
          this.#subject.report('sql-combination', place, `${circumstances(variant)}: ${message}`, { sql });
      }
    }
  }

  /** `own` are the variants that have the branch, smallest first. */
  async #unavoidable(branch: Branch | undefined, own: readonly Tried[]): Promise<string[]> {
    // A syntax error hides every other fault.
    const witnesses = [own[0], own.find(({ faults }) => faults.every(({ kind }) => kind !== 'syntax'))];
    const keys = [...new Set(witnesses.flatMap((one) => [...(one?.placed.keys() ?? [])]))].filter((key) =>
      own.every(({ placed, isBlocked }) => placed.has(key) || isBlocked),
    );
    const constant = keys.filter((key) => own.every(({ placed }) => placed.has(key)));
    if (constant.length === keys.length) return keys;
    // It fails both alone and with all others, but for different reasons. It may need just one of them.
    for (const partner of branch ? this.#subject.variants.branches.slice(0, MAX_PARTNERS) : []) {
      if (++this.#pairs > MAX_PAIRS) return [];
      const variant = this.#subject.variants.sparseWith([branch!, partner]);
      if (variant && (await this.schema.describer.describe(this.#describable(variant))).refusals.length === 0)
        return [];
    }
    return keys;
  }

  async #try(variant: SqlVariant): Promise<void> {
    const { tried, doubt, signs } = await this.#prepare(variant);
    if (variant.split && signs.length > 0) {
      const basic = (this.#basic ??= new Set((await this.#prepare(this.#subject.variants.sparseWith([])!)).signs));
      // No call need give these branches together, so only a fault that fewer of them have too counts.
      if (signs.some((sign) => !basic.has(sign))) {
        for (const part of variant.split()) await this.#try(part);
        return;
      }
    }
    if (doubt !== undefined) this.#doubts.set(variant, doubt);
    if (tried && (doubt === undefined || tried.placed.size > 0)) this.tried.push(tried);
  }

  /** `signs` name all that went wrong. */
  async #prepare(variant: SqlVariant): Promise<{ tried?: Tried; doubt: string | undefined; signs: string[] }> {
    const guesses = await guessesFor(variant, this.schema);
    if (!Array.isArray(guesses)) return { doubt: dependsOn(guesses), signs: [dependsOn(guesses)] };
    const result = await attempt(this.schema, this.#describable(variant), guesses);
    const placed = new Map<string, Fault & { place: FindingPlace }>();
    let doubt: string | undefined;
    for (const fault of result.faults) {
      const reason = whyDoubtful(fault, variant, this.#subject.syntax, this.#created);
      const place = this.#subject.placeIn(variant, fault.offset);
      if (reason === undefined) placed.set(`${fault.kind} ${formatPlace(place)}`, { ...fault, place });
      doubt ??= reason;
    }
    const signs = [...placed.keys(), ...(doubt === undefined ? [] : [doubt])];
    return { tried: { ...result, faults: [...placed.values()], variant, placed }, doubt, signs };
  }

  #describable(variant: SqlVariant): Describable {
    const { definition, view, syntax } = this.#subject;
    const map = view.parameterMaps.find(definition.parameterMap ?? '', definition.namespace);
    return withMappedParameters(variant, map?.parameters ?? [], syntax);
  }
}

/** A test of constants or of `_databaseId` shuts its branch off on purpose. */
function isUpToCaller({ source }: Demand): boolean {
  const { tree } = compileExpression(source);
  const names = (tree ? allParts(tree) : []).flatMap((part) => (part.kind === 'name' ? part.name : []));
  return names.length > 0 && !names.includes('_databaseId');
}

function circumstances({ style, branches }: SqlVariant): string {
  const tests = [...new Set([...branches].flatMap((node) => ('test' in node ? [`"${node.test.trim()}"`] : [])))];
  if (style !== 'full')
    return tests.length === 0
      ? 'When no test passes'
      : `When only ${tests.join(' and ')} ${tests.length === 1 ? 'passes' : 'pass'}`;
  const loops = [...branches].some(({ kind }) => kind === 'foreach') ? 'a loop has two items' : '';
  return `When ${[tests.length > 0 ? 'several tests pass' : '', loops].filter(Boolean).join(', and ') || 'no test passes'}`;
}
