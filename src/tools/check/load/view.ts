import { Caches } from '../../../statement/catalog/caches.js';
import { DefinitionTable } from '../../../statement/catalog/definition-table.js';
import {
  type Definition,
  type FragmentDefinition,
  type ParameterMapDefinition,
  qualify,
  type ResultMapDefinition,
  type StatementDefinition,
} from '../../../statement/catalog/definitions.js';
import { type ResultMap, ResultMaps } from '../../../statement/catalog/result-maps.js';
import { nearestName } from '../../../support/errors/suggest.js';
import { TybatisError } from '../../../support/errors/tybatis-error.js';
import type { Finding } from '../findings.js';
import { undefinedVariable } from './read-tolerantly.js';
import type { Workspace } from './workspace.js';

/** Where a reference is written. */
export interface Referrer extends Pick<Finding, 'statement'> {
  readonly namespace: string;
  /** Asked for only if there is something to report. */
  readonly place: () => Finding['place'];
  /** It is followed at the first call, by when `getMapper` may have brought more classes. */
  readonly isLate?: boolean;
}

/** The definitions as a factory with one `databaseId` would have them. */
export class View {
  readonly workspace: Workspace;
  readonly databaseId: string | undefined;
  readonly statements: DefinitionTable<StatementDefinition>;
  readonly fragments: DefinitionTable<FragmentDefinition>;
  readonly resultMaps: DefinitionTable<ResultMapDefinition>;
  readonly parameterMaps: DefinitionTable<ParameterMapDefinition>;
  readonly caches = new Caches();
  readonly #merged: ResultMaps;

  constructor(workspace: Workspace, databaseId: string | undefined) {
    this.workspace = workspace;
    this.databaseId = databaseId;
    this.statements = new DefinitionTable('statement', databaseId, {
      ...workspace.empty.duplicates,
      onSkip: (message, { origin }) => workspace.findings.add({ rule: 'duplicate-statement', place: origin, message }),
    });
    this.fragments = new DefinitionTable('<sql> fragment', databaseId);
    this.resultMaps = new DefinitionTable('resultMap', databaseId);
    this.parameterMaps = new DefinitionTable('parameterMap', databaseId);
    this.#merged = new ResultMaps(this.resultMaps);
    for (const { statements, fragments, resultMaps, parameterMaps, caches } of workspace.definitions) {
      const ownCaches = caches?.filter((cache) => 'settings' in cache);
      this.#enter(this.statements, statements);
      this.#enter(this.fragments, fragments);
      this.#enter(this.resultMaps, resultMaps);
      this.#enter(this.parameterMaps, parameterMaps);
      this.#enter(this.caches.own, ownCaches);
    }
  }

  /** Reports the reference if it leads nowhere. */
  follow<Item extends Definition>(table: DefinitionTable<Item>, reference: string, from: Referrer): Item | undefined {
    const item = table.find(reference, from.namespace);
    const finding = item ? undefined : this.#whyMissing(table, reference, from);
    if (finding) this.workspace.findings.add({ ...finding, place: from.place(), statement: from.statement });
    return item;
  }

  /** With what it inherits. Undefined if it, or a map that it extends, is missing or circular. */
  merged(reference: string, namespace: string, onFault?: (error: TybatisError) => void): ResultMap | undefined {
    if (!this.resultMaps.find(reference, namespace)) return undefined;
    try {
      return this.#merged.get(reference, namespace);
    } catch (error) {
      if (!(error instanceof TybatisError)) throw error;
      onFault?.(error);
      return undefined;
    }
  }

  #enter<Item extends Definition>(table: DefinitionTable<Item>, items: readonly Item[] = []): void {
    for (const item of items) {
      try {
        table.checkUnique([item]);
        table.add([item]);
      } catch (error) {
        // The inline maps of a repeated map are repeated with it.
        if (!item.id.endsWith(']')) this.workspace.findings.addError(error, item.origin);
      }
    }
  }

  #whyMissing<Item extends Definition>(
    table: DefinitionTable<Item>,
    reference: string,
    { namespace, isLate }: Referrer,
  ): Pick<Finding, 'rule' | 'message'> | undefined {
    const { workspace } = this;
    const variable = /\$\{[^}]*\}/.exec(reference)?.[0];
    if (variable) return { rule: 'undefined-variable', message: undefinedVariable(variable) };
    const id = reference.includes('.') ? reference : qualify(namespace, reference);
    if (workspace.isDamaged(id) || workspace.isDamaged(qualify(namespace, reference))) return undefined;
    // While the database is not known, what some database has may be all that is needed.
    if (workspace.empty.environment.databaseId === undefined && table.mentions(id)) return undefined;

    const [owner, name] = [id.slice(0, id.lastIndexOf('.')), id.slice(id.lastIndexOf('.') + 1)];
    const { message, details } = table.missing(id);
    const isUnknown = !workspace.namespaces.has(owner);
    const likeOwner = [...workspace.namespaces].filter((one) => table.get(`${one}.${name}`));
    const isMisspelt = isUnknown && nearestName(owner, likeOwner) !== undefined;
    const hasClass = workspace.classes.some((one) => one.namespace === owner);
    if (!isLate || hasClass || isMisspelt) return { rule: 'unknown-reference', message };
    if ((table as unknown) === this.statements && workspace.baseMapperIds.has(name)) return undefined;
    const advice = details?.suggestion ? '' : " If a decorator defines it, list its class in the config's mappers.";
    if (!isUnknown) return { rule: 'unknown-reference', message: message + advice };
    const hint = `No file or class that was given has the namespace "${owner}", so "${name}" cannot be checked.`;
    return { rule: 'unseen-reference', message: `${hint} List it in the config's mappers.` };
  }
}
