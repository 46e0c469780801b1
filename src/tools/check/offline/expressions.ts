import { allParts, assignedParts, type Expression } from '../../../statement/expression/ast.js';
import { METHOD_NAMES } from '../../../statement/expression/call-method.js';
import { compileExpression } from '../../../statement/expression/compiled-expression.js';
import { JAVA_STATICS } from '../../../statement/expression/java-statics.js';
import { construct } from '../../../statement/expression/java-types.js';
import { parseExpression } from '../../../statement/expression/parse.js';
import { isStream, STREAM_METHODS } from '../../../statement/expression/streams.js';
import { splitDelimited } from '../../../statement/template/delimited.js';
import { didYouMean, nearestName, suggesting } from '../../../support/errors/suggest.js';
import { messageOf, TybatisError } from '../../../support/errors/tybatis-error.js';
import { simpleName } from '../../../support/names.js';
import type { Data } from '../../../support/objects.js';
import { subjectOf } from '../../describe/variants/subjects.js';
import { asSentence, type Finding, type FindingPlace } from '../findings.js';
import { undefinedVariable } from '../load/read-tolerantly.js';
import type { Workspace } from '../load/workspace.js';
import type { Subject } from '../subject.js';

/** `part` is the text to point at. */
type Fault = Pick<Finding, 'rule' | 'message' | 'severity'> & { readonly part?: string };

const ATTRIBUTES = { if: 'test', when: 'test', foreach: 'collection', bind: 'value' } as const;

/** Every test, collection, `<bind>` and `${…}`. Gives false if one of them cannot be parsed. */
export function checkExpressions(subject: Subject): boolean {
  let parses = true;
  const check = (source: string, isTest: boolean, placeOf: (part?: string) => FindingPlace): void => {
    const { tree } = compileExpression(source);
    const faults = tree ? faultsIn(tree, isTest, subject.view.workspace) : [parseFault(source)];
    parses &&= tree !== undefined;
    // OGNL reads it as a map with one key, which is never null.
    const part = tree && allParts(tree).some(({ kind }) => kind === 'map') && /#\{\s*([\w.]+)\s*\}/.exec(source);
    if (part)
      faults.push({
        rule: 'suspicious-expression',
        message: `In an expression, write ${part[1]} without #{…}.`,
        part: part[0],
      });
    for (const { rule, message, part, severity } of faults) {
      // What includes a fragment gives it its properties.
      if (rule !== 'undefined-variable' || subject.definition.command)
        subject.report(rule, placeOf(part), message, { severity });
    }
  };
  for (const node of subject.nodes) {
    if (node.kind === 'text' && node.text.includes('${')) {
      for (const { delimited, text, offset } of splitDelimited(node.text, '${'))
        if (delimited && !isVariableName(text)) check(text, false, () => subject.placeOf({ node, offset }));
    } else if (node.kind in ATTRIBUTES) {
      const name = ATTRIBUTES[node.kind as keyof typeof ATTRIBUTES];
      check((node as unknown as Data)[name] as string, name === 'test', (part) =>
        subject.inAttribute(node, name, part),
      );
    }
  }
  return parses;
}

/** Such as `${db.table-prefix}` or `${schema:public}`, which the program may define. */
function isVariableName(text: string): boolean {
  return /^[\w.-]+(?::[^]*)?$/.test(text) && !/^\.|\.\.|\.$/.test(text);
}

function parseFault(source: string): Fault {
  const variable = /\$\{[^}]*\}/.exec(source)?.[0];
  if (variable) return { rule: 'undefined-variable', message: undefinedVariable(variable), part: variable };
  let [reason, offset] = ['', 0];
  try {
    parseExpression(source);
  } catch (error) {
    reason = messageOf(error);
    // An expression that ends too soon is shown from its start.
    if (error instanceof TybatisError && error.details?.name) offset = error.details.offset ?? 0;
  }
  const hint = source.includes('#{') ? ' An expression names a parameter without #{…}.' : '';
  const message = `"${source.trim()}" is not an expression: ${reason}${hint}`;
  return { rule: 'invalid-expression', message, part: source.slice(offset).split(/[<>&]/, 1)[0]! };
}

function faultsIn(tree: Expression, isTest: boolean, workspace: Workspace): Fault[] {
  return allParts(tree).flatMap((node): Fault | Fault[] => {
    if (node.kind === 'static') return staticFault(node, workspace) ?? [];
    if (node.kind === 'call') return methodFault(node) ?? [];
    if (node.kind === 'new') return constructionFault(node.type) ?? [];
    return node.kind === 'assign'
      ? assignedParts(node.target).flatMap((part) => assignmentFault(part, isTest) ?? [])
      : [];
  });
}

function assignmentFault(target: Expression, isTest: boolean): Fault | undefined {
  if (target.kind === 'variable') return undefined;
  if (!['name', 'property', 'index'].includes(target.kind))
    return { rule: 'invalid-expression', message: '"=" cannot assign to a computed value. Compare with "==".' };
  if (!isTest) return undefined;
  const path = subjectOf(target);
  const name = /^[\p{L}\p{N}_$.]+$/u.test(path) ? path : 'an item or a property';
  const effect = target.kind === 'name' ? '' : ", which changes the caller's object";
  return { rule: 'suspicious-expression', message: `This test assigns to ${name}${effect}. Compare with "==".` };
}

function staticFault({ owner, name, args }: Expression & { kind: 'static' }, workspace: Workspace): Fault | undefined {
  const holders = [workspace.types.registered(owner), JAVA_STATICS.get(simpleName(owner))].filter(
    (one) => one !== undefined,
  );
  if (
    holders.some((holder) => name in holder && (typeof (holder as Data)[name] === 'function') === (args !== undefined))
  )
    return undefined;
  const others = holders.flatMap((holder) => Object.getOwnPropertyNames(holder)).filter((one) => one !== name);
  const hint = didYouMean(name, others) || ` Add it to the config: statics: { '${owner}': { ${name}: … } }.`;
  return {
    rule: 'unknown-static',
    message: `The static ${args ? 'method' : 'constant'} @${owner}@${name} is not registered.${hint}`,
    // With no list in the config, the program may well have one.
    severity: workspace.options.statics ? 'error' : 'warning',
    part: `@${owner}@${name}`,
  };
}

/** Any other name may be a method of the parameter's class, so one is reported only if it looks like a mistake. */
function methodFault({ target, name, args }: Expression & { kind: 'call' }): Fault | undefined {
  if (isStream(target)) {
    if (STREAM_METHODS.has(name)) return undefined;
    const hint = didYouMean(name, [...STREAM_METHODS]) || ' Filter with list.{? …}, and map with list.{…}.';
    return { rule: 'invalid-expression', message: `A stream has no method ${name}() here.${hint}`, part: name };
  }
  if (METHOD_NAMES.has(name)) return undefined;
  const suggestion = nearestName(name, METHOD_NAMES);
  const hint = suggesting(suggestion);
  if (name === 'constructor' || name.startsWith('__') || target.kind === 'literal' || target.kind === 'list')
    return { rule: 'invalid-expression', message: `Expressions cannot call a method ${name}().${hint}`, part: name };
  const isGetter = /^(?:get|is|has)[A-Z]/.test(name) && suggestion !== 'isEmpty' && suggestion !== 'isBlank';
  if ((hint === '' || isGetter) && !(args.length > 0 && isCollectionMethod(name))) return undefined;
  return {
    rule: 'suspicious-expression',
    message: `Text, lists and maps have no method ${name}().${hint}`,
    part: name,
  };
}

/** Those of JavaScript's text, lists and maps, and those with which Java changes its own. */
function isCollectionMethod(name: string): boolean {
  return (
    /^(?:addAll|put|putAll|remove|removeAll)$/.test(name) ||
    ['', [], new Map(), new Set()].some((one) => name in Object(one))
  );
}

function constructionFault(type: string): Fault | undefined {
  try {
    construct(type, [0]);
    return undefined;
  } catch (error) {
    return { rule: 'invalid-expression', message: asSentence(messageOf(error)), part: type };
  }
}
