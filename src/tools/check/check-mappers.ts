import type { DataSource } from '../../dialect/driver/open-driver.js';
import { BUILT_IN } from '../../entity/crud/crud-statements.js';
import {
  type FragmentDefinition,
  selectKeyFor,
  type StatementDefinition,
} from '../../statement/catalog/definitions.js';
import type { TemplateNode } from '../../statement/template/nodes.js';
import { SourceText } from '../../statement/xml/source-text.js';
import type { Data } from '../../support/objects.js';
import { DatabaseCheck } from './database/database-check.js';
import { checkGeneratedEntities } from './database/stale-entities.js';
import type { FindingPlace, Problem } from './findings.js';
import { expand } from './load/expand.js';
import { View } from './load/view.js';
import { allIn, openWorkspace, type Workspace, type WorkspaceSettings } from './load/workspace.js';
import { checkArgumentNames } from './offline/arguments.js';
import { checkEmptyIn } from './offline/empty-in.js';
import { checkExpressions } from './offline/expressions.js';
import { checkLostWhere } from './offline/lost-where.js';
import { checkNumberTests } from './offline/number-tests.js';
import { checkPlaceholders, checkQuotedPlaceholders } from './offline/placeholders.js';
import {
  checkCacheReferences,
  checkClassesTogether,
  checkClassFields,
  checkParameterMaps,
  checkStatementAttributes,
} from './offline/references.js';
import { checkResultMaps } from './offline/result-maps.js';
import { checkSubstitutions } from './offline/substitutions.js';
import type { Sources } from './sources.js';
import { Subject } from './subject.js';

export interface CheckSettings extends WorkspaceSettings {
  /** Without one, only the offline rules apply. */
  readonly dataSource: DataSource | undefined;
  /** The config file's section for `generate`. */
  readonly generate?: Data | undefined;
}

/** A statement that was not put before the database, or not all of it. */
export interface Unprepared {
  readonly statement: string;
  readonly place: FindingPlace;
  readonly reason: string;
}

export interface CheckOutcome {
  readonly problems: readonly Problem[];
  readonly unprepared: readonly Unprepared[];
  readonly sources: Sources;
  readonly statements: number;
  /** The dialect of the database that was asked. */
  readonly database: string | undefined;
}

/** Finds every problem of a project's mappers. It throws only for wrong settings, and if the database cannot be reached. */
export async function checkMappers(settings: CheckSettings): Promise<CheckOutcome> {
  const { dataSource } = settings;
  const workspace = await openWorkspace(settings);
  const checked = new Set<StatementDefinition>();
  const unprepared: Unprepared[] = [];
  for (const databaseId of databaseIdsOf(workspace)) {
    const view = new View(workspace, databaseId);
    const database = dataSource && new DatabaseCheck(view, dataSource);
    try {
      await database?.connect();
      await new ViewCheck(view, database, checked, unprepared).run();
    } finally {
      await database?.close();
    }
  }
  const { findings, sources } = workspace;
  checkClassesTogether(workspace);
  if (dataSource && settings.generate && settings.files.length === 0)
    await checkGeneratedEntities(settings.generate, workspace);
  return {
    problems: findings.problems(),
    unprepared,
    sources,
    statements: checked.size,
    database: dataSource?.dialect.name,
  };
}

/** Where the database is not known, the files are checked for each that they mention. */
function databaseIdsOf({ empty, definitions }: Workspace): (string | undefined)[] {
  const known = empty.environment.databaseId;
  const keys = definitions.flatMap(({ statements }) => statements.flatMap(({ selectKeys = [] }) => selectKeys));
  const mentioned = [...definitions.flatMap(allIn), ...keys].map(({ databaseId }) => databaseId);
  return known === undefined ? [...new Set([undefined, ...mentioned])] : [known];
}

class ViewCheck {
  readonly #view: View;
  readonly #database: DatabaseCheck | undefined;
  readonly #checked: Set<StatementDefinition>;
  readonly #unprepared: Unprepared[];
  readonly #included = new Set<FragmentDefinition>();

  constructor(
    view: View,
    database: DatabaseCheck | undefined,
    checked: Set<StatementDefinition>,
    unprepared: Unprepared[],
  ) {
    this.#view = view;
    this.#database = database;
    this.#checked = checked;
    this.#unprepared = unprepared;
  }

  async run(): Promise<void> {
    const view = this.#view;
    const { sources, classes, onProgress } = view.workspace;
    for (const check of [checkResultMaps, checkParameterMaps, checkCacheReferences, checkClassFields]) check(view);
    const statements = [...view.statements.values()];
    for (const [at, statement] of statements.entries()) {
      onProgress('Checking', at, statements.length);
      await this.#statement(statement);
    }
    for (const fragment of view.fragments.values()) {
      if (this.#included.has(fragment) || !sources.isTarget(fragment.origin)) continue;
      const subject = new Subject(view, fragment, expand(view, fragment, fragment.body, undefined, this.#included));
      checkExpressions(subject);
      checkPlaceholders(subject);
    }
    for (const table of new Set(classes.map((one) => one.table))) if (table) await this.#database?.checkEntity(table);
    this.#database?.finish();
  }

  async #statement(statement: StatementDefinition): Promise<void> {
    const view = this.#view;
    const { id, namespace, origin, body } = statement;
    const isTarget = view.workspace.sources.isTarget(origin);
    if (isTarget) checkStatementAttributes(statement, view);
    if (isTarget && origin !== BUILT_IN) this.#checked.add(statement);
    if (typeof body === 'function' || origin === BUILT_IN || statement.foreignLanguage !== undefined) {
      if (typeof body === 'function') this.#noteGap(statement, 'a function gives its SQL');
      return this.#database?.skip(statement);
    }
    if (!isTarget) return this.#database?.skip(statement, this.#subject(statement, body).nodes);
    await this.#body(this.#subject(statement, body));
    const key = selectKeyFor(statement, view.databaseId);
    if (key) await this.#body(this.#subject({ id, namespace, origin, command: 'select' }, key.body));
  }

  #subject(definition: Subject['definition'], body: readonly TemplateNode[]): Subject {
    const [first, second] = body;
    // The SQL of a decorator is a file of its own.
    if (typeof definition.origin === 'string' && first?.kind === 'text' && !second && first.position?.column === 1)
      this.#view.workspace.sources.add(new SourceText(first.position.file, first.text));
    return new Subject(this.#view, definition, expand(this.#view, definition, body, definition, this.#included));
  }

  async #body(subject: Subject): Promise<void> {
    const isSound = [checkExpressions(subject), checkPlaceholders(subject), subject.isWhole].every(Boolean);
    const emptyTests = checkNumberTests(subject);
    for (const check of [checkSubstitutions, checkEmptyIn, checkArgumentNames]) check(subject);
    if (subject.isWhole) for (const check of [checkQuotedPlaceholders, checkLostWhere]) check(subject);
    if (!this.#database) return;
    if (!isSound) this.#database.skip(subject.definition, subject.isWhole ? subject.nodes : undefined);
    const gap = isSound ? await this.#database.check(subject, emptyTests) : 'it has a fault that comes first';
    if (gap !== undefined) this.#noteGap(subject.definition, gap);
  }

  #noteGap({ id, origin }: Subject['definition'], reason: string): void {
    if (this.#database && this.#unprepared.at(-1)?.statement !== id)
      this.#unprepared.push({ statement: id, place: origin, reason });
  }
}
