import { argumentIndexes, LIST_NAMES, unknownArgument } from '../../../statement/expression/named-arguments.js';
import { namesRead, rootOf } from '../../../statement/template/names-read.js';
import { boundNames } from '../../../statement/template/nodes.js';
import { asSentence } from '../findings.js';
import type { Subject } from '../subject.js';

/** A statement whose method names its arguments can read no others. */
export function checkArgumentNames(subject: Subject): void {
  const { view, definition } = subject;
  const keys = view.statements.get(definition.id)?.selectKeys?.flatMap(({ keyProperty }) => keyProperty) ?? [];
  for (const { type, namespace, inheritedNamespaces, fields } of view.workspace.classes) {
    for (const { name: method, id, kind } of fields) {
      const { names } = kind;
      if (!names) continue;
      const ids = [namespace, ...inheritedNamespaces].map((one) => `${one}.${id}`);
      if (ids.find((one) => view.statements.mentions(one)) !== definition.id) continue;
      const known = new Set([
        '_parameter',
        ...argumentIndexes(names).keys(),
        ...(names.length === 1 ? LIST_NAMES : []),
        ...(kind.name === 'selectPage' ? ['page'] : []),
        ...keys.map(rootOf),
        ...boundNames(subject.roots),
      ]);
      for (const { name, use, node, offset = 0 } of namesRead(subject.roots).filter((one) => !known.has(one.name))) {
        const attribute = node.kind === 'foreach' ? 'collection' : node.kind === 'bind' ? 'value' : 'test';
        const place =
          node.kind === 'text' ? subject.placeOf({ node, offset }) : subject.inAttribute(node, attribute, name);
        const message = asSentence(`for ${type.name}.${method}, ${unknownArgument(name, names).message}`);
        // A variable or a plugin of the program may fill a `${…}`.
        subject.report('unknown-argument', place, message, { severity: use === 'text' ? 'warning' : 'error' });
      }
    }
  }
}
