import { didYouMean } from '../../../support/errors/suggest.js';
import type { ValueType } from '../../../sql/value-type.js';
import { simpleName } from '../../../support/names.js';
import { builtInHandler } from '../../../mapping/type-handler/java-types.js';
import { undefinedVariable } from '../load/read-tolerantly.js';
import type { Referrer } from '../load/view.js';
import type { Workspace } from '../load/workspace.js';

export function checkHandler({ typeHandler }: ValueType, { place, statement }: Referrer, workspace: Workspace): void {
  const { types, options, findings } = workspace;
  if (typeof typeHandler !== 'string') return;
  const name = types.unaliased(typeHandler);
  if (types.hasHandler(name) || builtInHandler(name)) return;
  if (name.includes('${'))
    return findings.add({ rule: 'undefined-variable', place: place(), message: undefinedVariable(name) });
  const short = simpleName(name);
  const hint =
    didYouMean(short, Object.keys(options.typeHandlers ?? {}).map(simpleName)) ||
    ` Add it to the config: typeHandlers: { ${short}: { toDatabase, fromDatabase } }.`;
  findings.add({
    rule: 'unknown-handler',
    place: place(),
    message: `The type handler ${name} is not registered.${hint}`,
    // With no list in the config, the program may well have one.
    severity: options.typeHandlers ? 'error' : 'warning',
    statement,
  });
}
