import { builtInKind } from '../../../mapping/type-handler/java-types.js';
import type { ValueType } from '../../../sql/value-type.js';
import { allParts, type Expression } from '../../../statement/expression/ast.js';
import { isNumeric } from '../../../statement/expression/coerce.js';
import { compileExpression } from '../../../statement/expression/compiled-expression.js';
import { enumProperties } from '../../../statement/expression/enum-type.js';
import type { ConditionNode } from '../../../statement/template/nodes.js';
import { simpleName } from '../../../support/names.js';
import { getOrCreate } from '../../../support/objects.js';
import { comparison, constantOf, subjectOf } from '../../describe/variants/subjects.js';
import { snippetsOfText } from '../../describe/variants/text-snippets.js';
import type { View } from '../load/view.js';
import type { Subject } from '../subject.js';

/** A test that compares a value with `''`, and does not deal with 0. */
export interface EmptyTest {
  readonly node: ConditionNode;
  readonly path: string;
}

const NUMERIC_JDBC_TYPES = /^(?:(?:TINY|SMALL|BIG)INT|INTEGER|DECIMAL|NUMERIC|FLOAT|DOUBLE|REAL|BIT|BOOLEAN)$/;
const NUMERIC_KINDS = new Set<unknown>(['number', 'int', 'long', 'bigint', 'double', 'decimal', 'boolean']);

const numbersByView = new WeakMap<View, Set<string>>();

/** `0 != ''` is false, so such a test drops a filter on 0. Gives the tests of which only a database can tell. */
export function checkNumberTests(subject: Subject): EmptyTest[] {
  const tests = subject.nodes.filter((node) => 'test' in node);
  const suspects = tests
    .filter(({ test }) => /''|""/.test(test))
    .flatMap(emptyTestsIn)
    // An enum never equals ''.
    .filter(({ path }) => !enumProperties.has(path.slice(path.lastIndexOf('.') + 1)));
  if (suspects.length === 0) return [];
  const specs = subject.nodes.flatMap((node) => (node.kind === 'text' ? snippetsOfText(node) : []));
  const stated = specs.flatMap(({ parameter }) => parameter ?? []);
  const compared = tests.flatMap(({ test }) => constantsIn(test).filter(([, constant]) => isNumeric(constant)));
  const parameterType =
    subject.view.workspace.sources.attribute(subject.definition.origin, 'parameterType')?.value ?? '';
  const mapped = getOrCreate(numbersByView, subject.view, () => mappedNumbers(subject.view));

  return suspects.filter((suspect) => {
    const { path } = suspect;
    const own = stated.filter(({ property, javaType, jdbcType }) => property === path && (javaType ?? jdbcType));
    const reason =
      (own.some(isNumber) && `#{${path}} says that it is a number`) ||
      (own.length === 0 &&
        (isNumber({ javaType: parameterType }) && !path.includes('.')
          ? `the parameter is of the type ${parameterType}`
          : (mapped.has(`${simpleName(parameterType).toLowerCase()}.${path}`) &&
              'a result map of its class has it as a number') ||
            (compared.some(([other]) => other === path) && 'it is also compared with a number')));
    if (reason) reportNumberTest(subject, suspect, reason);
    return !reason && own.length === 0;
  });
}

export function reportNumberTest(subject: Subject, { node, path }: EmptyTest, reason: string): void {
  const comparisonText = new RegExp(`${path.replace(/[^\w]/g, '\\$&')}\\s*(?:[!=]=|n?eq)\\s*(?:''|"")`);
  const message = `${path} is compared with '', but ${reason}. 0 and false equal '', so they count as not given. Test only for null.`;
  subject.report('number-vs-empty', subject.inAttribute(node, 'test', comparisonText), message);
}

function emptyTestsIn(node: ConditionNode): EmptyTest[] {
  const constants = constantsIn(node.test);
  const handlesZero = (path: string): boolean =>
    constants.some(([other, constant]) => other === path && (constant === 0 || constant === false));
  return constants
    .filter(([path, constant]) => constant === '' && !handlesZero(path))
    .map(([path]) => ({ node, path }));
}

/** What a test compares with which constants. `x.trim()` and `x.toString()` are text, whatever x is. */
function constantsIn(test: string): [path: string, constant: unknown][] {
  const { tree } = compileExpression(test);
  const isPath = ({ kind }: Expression): boolean => kind === 'name' || kind === 'property';
  return (tree ? allParts(tree) : []).flatMap((node): [string, unknown][] => {
    const sides = node.kind === 'binary' ? comparison(node) : undefined;
    if (!sides) return [];
    const [value, constant] = isPath(sides.left) ? [sides.left, sides.right] : [sides.right, sides.left];
    return isPath(value) ? [[subjectOf(value), constantOf(constant)]] : [];
  });
}

function isNumber({ javaType, jdbcType, typeHandler }: ValueType): boolean {
  if (typeHandler !== undefined) return false;
  return javaType ? NUMERIC_KINDS.has(builtInKind(javaType)) : NUMERIC_JDBC_TYPES.test(jdbcType ?? '');
}

/** As `class.property`, with the short name of the class in lower case. */
function mappedNumbers({ resultMaps }: View): Set<string> {
  return new Set(
    [...resultMaps.values()].flatMap(({ type, mappings }) =>
      typeof type === 'string'
        ? mappings.filter(isNumber).map(({ property }) => `${simpleName(type).toLowerCase()}.${property}`)
        : [],
    ),
  );
}
