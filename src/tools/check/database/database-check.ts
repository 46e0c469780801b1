import type { DataSource } from '../../../dialect/driver/open-driver.js';
import type { Table } from '../../../entity/model/table.js';
import type { FactoryOptions } from '../../../setup/config/options.js';
import { databaseOf } from '../../../setup/config/resolve-options.js';
import type { MapperDefinition } from '../../../statement/catalog/definitions.js';
import { allNodes, type TemplateNode } from '../../../statement/template/nodes.js';
import { StatementDescriber } from '../../describe/statement-describer.js';
import type { View } from '../load/view.js';
import { type EmptyTest, reportNumberTest } from '../offline/number-tests.js';
import type { Subject } from '../subject.js';
import { checkEntity } from './entities.js';
import { checkKeyColumns } from './key-columns.js';
import { ResultColumns } from './result-columns.js';
import { mayReturn, returnedBy } from './returned-columns.js';
import { Schema } from './schema.js';
import { StatementTrial } from './statement-trial.js';
import { createdIn } from './trust.js';
import { equalsEmptyTextAtZero, typeOfValue } from './value-type.js';

/** The checks that need a database. Which data source a statement runs on is decided at each call, so the first that has its tables is taken. */
export class DatabaseCheck {
  readonly #view: View;
  readonly #sources: readonly DataSource[];
  readonly #schemas: Schema[] = [];
  readonly #results: ResultColumns;
  readonly #created: ReadonlySet<string>;

  constructor(view: View, primary: DataSource) {
    const { options, definitions } = view.workspace;
    this.#view = view;
    this.#sources = [primary, ...otherSources(options)];
    this.#results = new ResultColumns(view);
    this.#created = new Set(definitions.flatMap(textsIn).flatMap(createdIn));
  }

  async connect(): Promise<void> {
    await this.#schema(0);
  }

  /** Gives the reason if a part of the statement could not be prepared. */
  async check(subject: Subject, emptyTests: readonly EmptyTest[]): Promise<string | undefined> {
    let trial = await new StatementTrial(subject, await this.#schema(0), this.#created).run();
    for (let at = 1; at < this.#sources.length && trial.lacksTables; at++) {
      const other = await new StatementTrial(subject, await this.#schema(at), this.#created).run();
      if (!other.lacksTables) trial = other;
    }
    await trial.report();
    await checkKeyColumns(subject, trial);
    await this.#addResults(subject, trial);
    for (const test of emptyTests) {
      const type = await typeOfValue(test.path, trial);
      if (type && equalsEmptyTextAtZero(type))
        reportNumberTest(subject, test, `the SQL takes it as ${type.databaseType}`);
    }
    return trial.gap;
  }

  /** For a statement that is not prepared. Its `nodes` tell which columns it may return. */
  skip(definition: Subject['definition'], nodes?: readonly TemplateNode[]): void {
    if (definition.resultMaps?.length)
      this.#results.addUnknown(definition.resultMaps, definition.namespace, mayReturn(nodes));
  }

  async checkEntity(table: Table): Promise<void> {
    let home: Schema | undefined;
    for (let at = 0; at < this.#sources.length && !home; at++) {
      const schema = await this.#schema(at);
      if (await schema.columnsOf(table.sql)) home = schema;
    }
    if (home || !this.#created.has(table.sql.toLowerCase()))
      await checkEntity(table, home ?? (await this.#schema(0)), this.#view.workspace);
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

  async #addResults(subject: Subject, trial: StatementTrial): Promise<void> {
    const { resultMaps = [], namespace } = subject.definition;
    if (resultMaps.length === 0) return;
    const returned = await returnedBy(subject, trial, resultMaps.length);
    if (!returned) return this.skip(subject.definition, subject.nodes);
    for (const [at, reference] of resultMaps.entries()) {
      const map = this.#view.merged(reference, namespace);
      if (map && !this.#view.workspace.isDamaged(map.id)) this.#results.add(map, returned[at]!);
    }
  }
}

function otherSources({ dataSources = {} }: FactoryOptions): DataSource[] {
  return Object.entries(dataSources).flatMap(([name, given]) => {
    const source = typeof given === 'string' ? { url: given } : given;
    return source.replicaOf === undefined ? [databaseOf(`dataSources.${name}`, source)] : [];
  });
}

function textsIn({ statements, fragments = [] }: MapperDefinition): string[] {
  const nodes = [...statements, ...fragments].flatMap(({ body }) => (typeof body === 'function' ? [] : allNodes(body)));
  return nodes.flatMap((node) => (node.kind === 'text' ? node.text : []));
}
