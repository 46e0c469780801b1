import type { StatementDefinition } from '../../../statement/catalog/definitions.js';
import { TybatisError } from '../../../support/errors/tybatis-error.js';
import type { View } from '../load/view.js';
import type { Workspace } from '../load/workspace.js';
import { checkHandler } from './handlers.js';

/** What the attributes of a statement refer to. */
export function checkStatementAttributes(statement: StatementDefinition, view: View): void {
  const { namespace, origin, resultMaps = [], parameterMap, foreignLanguage } = statement;
  const { sources, findings } = view.workspace;
  const from = (attribute: string, part: string) => ({
    namespace,
    statement,
    place: () => sources.inAttribute(origin, attribute, part),
  });
  for (const reference of resultMaps) view.follow(view.resultMaps, reference, from('resultMap', reference));
  if (parameterMap !== undefined) view.follow(view.parameterMaps, parameterMap, from('parameterMap', parameterMap));
  if (foreignLanguage !== undefined) {
    const message = `lang="${foreignLanguage}" is not supported. Write the body in dynamic SQL tags.`;
    findings.add({ rule: 'invalid-mapper', place: sources.inAttribute(origin, 'lang'), message, statement });
  }
}

export function checkParameterMaps(view: View): void {
  const { workspace } = view;
  for (const { namespace, origin, parameters } of view.parameterMaps.values()) {
    for (const parameter of parameters) {
      const from = {
        namespace,
        isLate: true,
        place: () => workspace.sources.elementFrom(origin, 'parameter', parameter.property),
      };
      checkHandler(parameter, from, workspace);
      if (parameter.resultMap !== undefined) view.follow(view.resultMaps, parameter.resultMap, from);
    }
  }
}

export function checkCacheReferences({ caches, workspace }: View): void {
  const references = workspace.definitions.flatMap((one) => one.caches ?? []).filter((cache) => 'shares' in cache);
  const attempt = (work: () => unknown, origin: StatementDefinition['origin']): void => {
    try {
      work();
    } catch (error) {
      const details = error instanceof TybatisError ? error.details : undefined;
      if (details?.kind !== 'unknown-cache' || !workspace.isDamaged(details.name!))
        workspace.findings.addError(error, origin);
    }
  };
  // All are entered before any is followed, and each is then followed by itself.
  if (references[0]) attempt(() => caches.addReferences(references), references[0].origin);
  for (const { namespace, origin } of references) attempt(() => caches.of(namespace), origin);
}

/** Each field of a mapper class needs a statement. */
export function checkClassFields({ statements, workspace }: View): void {
  for (const { type, namespace, inheritedNamespaces, fields } of workspace.classes) {
    for (const field of fields) {
      const place = `${type.name}.${field.name}`;
      const ids = [namespace, ...inheritedNamespaces].map((one) => `${one}.${field.id}`);
      const id = ids.find((one) => statements.mentions(one) || workspace.isDamaged(one));
      if (id === undefined) {
        const message = `It has no SQL in XML or in a decorator. ${statements.missing(ids[0]!).message}`;
        workspace.findings.add({ rule: 'unknown-reference', place, message });
      } else if (statements.get(id)?.command === 'select' && field.kind.command !== 'select') {
        const message = `It is declared with ${field.kind.name}(), but its statement is a select.`;
        workspace.findings.add({ rule: 'invalid-mapper', place, message });
      }
    }
  }
}

/** What classes may not do to each other, such as share a namespace, only the loader knows. */
export function checkClassesTogether({ classes, fileDefinitions, empty, findings }: Workspace): void {
  if (classes.length === 0 || findings.problems().some(({ severity }) => severity === 'error')) return;
  try {
    empty.mappers.add(
      classes.map(({ type }) => type),
      fileDefinitions,
    );
  } catch (error) {
    // A reference may wait for a variable or a databaseId, and has been judged already.
    if ((error as { code?: unknown }).code !== 'UNKNOWN_REFERENCE') findings.addError(error, 'mapper classes');
  }
}
