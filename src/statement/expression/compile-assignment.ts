import type { Expression } from './ast.js';
import { isTrue } from './coerce.js';
import type { Evaluator } from './compile.js';
import type { Scope } from './scope.js';
import { cannotAssign, writeProperty } from './write-property.js';

type Compile = (node: Expression) => Evaluator;
type Setter = (scope: Scope, self: unknown, value: unknown) => void;

/** As in OGNL, the right side is evaluated first, and is the result even where nothing gets assigned. */
export function compileAssignment(node: Expression & { kind: 'assign' }, compile: Compile): Evaluator {
  const [evaluate, set] = [compile(node.value), compileSetter(node.target, compile)];
  return (scope, self) => {
    const value = evaluate(scope, self);
    set(scope, self, value);
    return value;
  };
}

function compileSetter(node: Expression, compile: Compile): Setter {
  switch (node.kind) {
    case 'name':
      // As in MyBatis, `a = 1` sets a variable of this rendering and leaves the parameter alone.
      return (scope, self, value) =>
        self === undefined ? scope.setLocal(node.name, value) : writeProperty(self, node.name, value);
    case 'variable':
      return (scope, _, value) => scope.setLocal(`#${node.name}`, value);
    case 'property':
    case 'index': {
      const owner = compileOwner(node.target, compile);
      const key: Evaluator = node.kind === 'index' ? compile(node.index) : () => node.name;
      return (scope, self, value) => writeProperty(owner(scope, self), key(scope), value);
    }
    case 'conditional': {
      const [test, yes, no] = [compile(node.test), compileSetter(node.yes, compile), compileSetter(node.no, compile)];
      return (scope, self, value) => (isTrue(test(scope, self)) ? yes : no)(scope, self, value);
    }
    case 'binary': {
      if (node.operator !== '&&' && node.operator !== '||') break;
      // "=" binds loosest, so `a != null and a.b = null` sets a.b if the operands before it let evaluation get there.
      const [left, right] = [compile(node.left), compileSetter(node.right, compile)];
      return (scope, self, value) => {
        if (isTrue(left(scope, self)) === (node.operator === '&&')) right(scope, self, value);
      };
    }
  }
  return () => {
    throw cannotAssign('a computed value');
  };
}

/** MyBatis's root is its table of variables. Ours is the parameter, which `#root.a = 1` must not change. */
function compileOwner(node: Expression, compile: Compile): Evaluator {
  const evaluate = compile(node);
  if (node.kind !== 'variable' || (node.name !== 'root' && node.name !== 'this')) return evaluate;
  return (_, self) => {
    if (node.name === 'root' || self === undefined) throw cannotAssign(`a property of #${node.name}`);
    return self;
  };
}
