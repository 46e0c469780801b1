/**
 * Works out something of a node from the same of its parent, once for each node. A chain of nested selects can be too
 * long for recursion, and for a walk to its top from every link.
 */
export function alongLineage<Node extends { readonly parent?: Node | undefined }, Value>(
  known: { get(node: Node): Value | undefined; set(node: Node, value: Value): unknown },
  node: Node,
  derive: (node: Node, ofParent: Value | undefined) => Value,
): Value {
  const unknown: Node[] = [];
  let value: Value | undefined;
  for (let at: Node | undefined = node; at && (value = known.get(at)) === undefined; at = at.parent) unknown.push(at);
  for (let at = unknown.pop(); at; at = unknown.pop()) known.set(at, (value = derive(at, value)));
  return value!;
}
