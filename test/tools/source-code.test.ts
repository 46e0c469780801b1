import { runInNewContext } from 'node:vm';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { memberName, NameScope, typeName } from '../../src/tools/identifiers.js';
import { docComment, propertyKey, stringLiteral } from '../../src/tools/source-code.js';

const awkward = fc.oneof(
  fc.string({ unit: 'binary' }),
  fc.string({ unit: fc.constantFrom(...`*/@'"\\\n\r\u2028 -.1aß用_$`.split('')) }),
  fc.constantFrom('__proto__', 'constructor', 'class', 'await', '\ud800'),
);
const holds = (check: (text: string) => void) => fc.assert(fc.property(awkward, check), { seed: 7, numRuns: 200 });

test.each([
  ['order-line', 'OrderLine', 'orderLine'],
  ['ORDER_LINE', 'OrderLine', 'orderLine'],
  ['orderLine', 'OrderLine', 'orderLine'],
  ['ID', 'ID', 'id'],
  ['2fa codes', '_2faCodes', '_2faCodes'],
  ['用户', '用户', '用户'],
  ['🙂', 'Unnamed', 'unnamed'],
])('%s gives the names %s and %s', (text, type, member) => {
  expect([typeName(text), memberName(text)]).toEqual([type, member]);
});

test('a scope avoids taken names and reserved words', () => {
  const scope = new NameScope(['Date']);
  const claims = [scope.claim('Date'), scope.claim('User'), scope.claim('User', 'ShopUser'), scope.claim('class')];
  expect(claims).toEqual(['Date2', 'User', 'ShopUser', 'class2']);
  expect(new NameScope(['user'], { ignoreCase: true }).claim('User')).toBe('User2');
  expect(new NameScope([], { allowReserved: true }).claim('class')).toBe('class');
});

test('any text gives a name that a class can have', () => {
  holds((text) => {
    for (const name of [new NameScope().claim(typeName(text)), new NameScope().claim(memberName(text))])
      expect(runInNewContext(`(class ${name} {}).name`)).toBe(name);
  });
});

test('any text survives as a string and as a key, and stays inside a comment', () => {
  holds((text) => {
    const source = `${docComment(text).join('\n')} Object.entries({ ${propertyKey(text)}: ${stringLiteral(text)} })`;
    expect(runInNewContext(source)).toEqual([[text, text]]);
  });
});
