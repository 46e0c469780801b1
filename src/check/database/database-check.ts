import type { StatementDefinition } from '../../catalog/definitions.js';
import type { DescribedColumn, DescribedType } from '../../codegen/database/description.js';
import { StatementDescriber } from '../../codegen/database/statement-describer.js';
import { databaseOf } from '../../config/resolve-options.js';
import type { DataSource } from '../../driver/open-driver.js';
import type { Table } from '../../entity/table.js';
import { didYouMean } from '../../errors/suggest.js';
import { scanCode } from '../../sql/scan.js';
import type { TemplateNode } from '../../template/nodes.js';
import type { View } from '../load/view.js';
import { allIn } from '../load/workspace.js';
import { type EmptyTest, reportNumberTest } from '../offline/number-tests.js';
import type { Subject } from '../subject.js';
import { suggestion } from './attempt.js';
import { isSameName, namesIn } from './names-in-sql.js';
import { ResultColumns } from './result-columns.js';
import { Schema } from './schema.js';
import { StatementTrial, type Tried } from './statement-trial.js';
import { createdIn } from './trust.js';

const STAR = /(?:select|distinct|returning|[.,])\s*\*/i;

/** The checks that need a database. */
export class DatabaseCheck {
  readonly #view: View;
  readonly #sources: readonly DataSource[];
  readonly #schemas: Schema[] = [];
  readonly #results: ResultColumns;
  readonly #created: ReadonlySet<string>;

  constructor(view: View, primary: DataSource) {
    const { options, definitions } = view.workspace;
    const others = Object.entries(options.dataSources ?? {})
      .map(([name, given]) => [name, typeof given === 'string' ? { url: given } : given] as const)
      .filter(([, source]) => !('replicaOf' in source && source.replicaOf));
    const bodies = definitions
      .flatMap(allIn)
      .flatMap((one) => ('body' in one && Array.isArray(one.body) ? (one.body as TemplateNode[]) : []));
    this.#view = view;
    this.#sources = [primary, ...others.map(([name, source]) => databaseOf(`dataSources.${name}`, source))];
    this.#results = new ResultColumns(view);
    this.#created = new Set(bodies.flatMap((node) => (node.kind === 'text' ? createdIn(node.text) : [])));
  }

  async connect(): Promise<void> {
    await this.#schema(0);
  }

  /** Gives the reason if a part of the statement could not be prepared. */
  async check(subject: Subject, emptyTests: readonly EmptyTest[]): Promise<string | undefined> {
    let trial = await new StatementTrial(subject, await this.#schema(0), this.#created).run();
    // Which data source a statement runs on is decided at each call. The first that has its tables is taken.
    for (let at = 1; at < this.#sources.length && trial.lacksTables; at++) {
      const other = await new StatementTrial(subject, await this.#schema(at), this.#created).run();
      if (!other.lacksTables) trial = other;
    }
    await trial.report();
    await this.#addResults(subject, trial);
    for (const test of emptyTests) {
      const column = await numberMetBy(test.path, trial, subject);
      if (column) reportNumberTest(subject, test, `the SQL takes it as ${column.databaseType || 'a number'}`);
    }
    return trial.gap;
  }

  /** For a statement that is not prepared. Its words tell which columns it may return, unless it has no `nodes`. */
  skip(definition: Partial<StatementDefinition> & { namespace: string }, nodes?: readonly TemplateNode[]): void {
    const text = nodes?.map((node) => (node.kind === 'text' ? node.text : ' ')).join(' ');
    const isOpen = text === undefined || STAR.test(text) || /\$\{|\bcall\b/i.test(text);
    this.#results.addUnknown(definition, (column) => isOpen || text.toUpperCase().includes(column.toUpperCase()));
  }

  async checkEntity({ sql, columns, model }: Table): Promise<void> {
    const { findings } = this.#view.workspace;
    if (this.#created.has(sql.toLowerCase())) return;
    for (let at = 0; at < this.#sources.length; at++) {
      const schema = await this.#schema(at);
      const labels = (await schema.columnsOf(sql))?.map(({ label }) => label);
      if (!labels) continue;
      for (const { property, sql: name, label } of columns) {
        if (await schema.hasColumn(sql, name)) continue;
        const message = `${sql} has no column "${label}".${suggestion(label, labels)}`;
        findings.add({ rule: 'unknown-column', place: `${model.type.name}.${property}`, message });
      }
      return;
    }
    const hint = didYouMean(sql, await (await this.#schema(0)).tableNames());
    findings.add({ rule: 'unknown-table', place: model.type.name, message: `There is no table "${sql}".${hint}` });
  }

  /** Reports what only all statements together can tell. */
  finish(): void {
    this.#results.report();
  }

  async close(): Promise<void> {
    await Promise.all(this.#schemas.map(({ describer }) => describer.close()));
  }

  async #schema(at: number): Promise<Schema> {
    return (this.#schemas[at] ??= new Schema(await StatementDescriber.open(this.#sources[at]!)));
  }

  async #addResults(subject: Subject, { tried, gap, schema }: StatementTrial): Promise<void> {
    const { definition } = subject;
    const { resultMaps = [], namespace } = definition;
    if (resultMaps.length === 0) return;
    const described = tried.filter(({ description }) => (description.resultSets?.length ?? 0) >= resultMaps.length);
    const isOpen = tried.some(({ variant }) =>
      variant.standIns.some(({ role }) => role === 'columns' || (role === 'sources' && STAR.test(variant.marked))),
    );
    const isDescribed = (node: TemplateNode): boolean => described.some(({ variant }) => variant.branches.has(node));
    if (
      gap !== undefined ||
      isOpen ||
      described.length === 0 ||
      !tried.every(({ variant }) => [...variant.branches].every(isDescribed))
    )
      return this.skip(definition, subject.nodes);

    const full = described.filter(({ variant }, at) => at === 0 || variant.style === 'full');
    const tables = full.flatMap(({ variant }) => schema.structureOf(variant.marked).tables);
    const available = new Set((await schema.columnsOfAll(tables)).map(({ label }) => label.toUpperCase()));
    // A repaired column has lost its label. Its fault is reported, and what it was meant to be is not known.
    const isRepaired = described.some(({ faults }) => faults.length > 0);
    if (isRepaired) this.skip(definition, subject.nodes);
    resultMaps.forEach((reference, at) => {
      const map = this.#view.merged(reference, namespace);
      const labels = [
        ...new Set(described.flatMap(({ description }) => description.resultSets![at]!.map(({ label }) => label))),
      ];
      const meant = described.flatMap(({ faults }) =>
        faults.flatMap(({ message }) => [...message.matchAll(/"(?:[^".]*\.)*([^"]*)"/g)].map(([, name]) => name!)),
      );
      if (map && !this.#view.workspace.isDamaged(map.id))
        this.#results.add(map, {
          statement: definition,
          labels: [...labels, ...meant],
          available,
          hasStar: subject.mentions(STAR),
        });
    });
  }
}

/** The numeric type that the SQL gives `#{path}`: as the server tells, or as the column before it has. */
async function numberMetBy(
  path: string,
  { tried, schema }: StatementTrial,
  { syntax }: Subject,
): Promise<DescribedType | undefined> {
  const { variant, description }: Partial<Tried> =
    tried.find((one) => one.variant.parameters.some((spec) => spec?.property === path)) ?? {};
  if (!variant || !description) return undefined;
  const index = variant.parameters.findIndex((spec) => spec?.property === path);
  const tokens = scanCode(variant.marked, syntax);
  const value = tokens.filter(({ kind }) => kind === 'value')[index];
  const before = namesIn(tokens, variant.marked).findLast(({ end }) => end <= (value?.start ?? 0));
  const isCompared = before && /^\s*[=<>!]+\s*$/.test(variant.marked.slice(before.end, value!.start));
  const { tables } = schema.structureOf(variant.marked);
  const qualifier = before?.parts.at(-2);
  const own = tables.filter(({ alias, name }) => qualifier === undefined || isSameName((alias ?? name).key, qualifier));
  const columns: DescribedColumn[] = isCompared ? await schema.columnsOfAll(own) : [];
  const type = description.parameters[index] ?? columns.find(({ label }) => isSameName(label, before!.parts.at(-1)!));
  return type &&
    (type.valueType === 'number' || ['bigint', 'decimal', 'float', 'boolean', 'tinyint1'].includes(type.kind))
    ? type
    : undefined;
}
