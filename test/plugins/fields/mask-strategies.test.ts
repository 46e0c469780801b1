import { expect, test } from 'vitest';
import { FieldSensitive, SensitiveStrategy, SensitiveType, withoutMasks } from '../../../src/index.js';

test('a strategy may be added after its class, and until then nothing is shown', () => {
  class User {
    @FieldSensitive('testStrategy') name = 'Ada';
    @FieldSensitive(SensitiveType.mobile) mobile = '13812345678';
    @FieldSensitive('email') email = 'ada@example.org';
  }
  const user = new User();
  expect(() => JSON.stringify(user)).toThrow(/has no mask "testStrategy".*addStrategy/);
  new SensitiveStrategy().addStrategy('testStrategy', (text) => `${text[0]}-`).addStrategy('other', String);
  expect(JSON.parse(JSON.stringify(user))).toEqual({ name: 'A-', mobile: '138****5678', email: 'a**@example.org' });
  expect(withoutMasks(() => JSON.stringify(user))).toContain('"Ada"');
});

test('a strategy replaces a built-in one under both of its names', () => {
  class Car {
    @FieldSensitive('LICENCE_PLATE') plate = '京A12345';
  }
  new SensitiveStrategy().addStrategy('carNumber', () => 'hidden');
  expect(JSON.stringify(new Car())).toBe('{"plate":"hidden"}');
});

test('a strategy needs a name and a function, and no name is inherited', () => {
  expect(() => new SensitiveStrategy().addStrategy('x', 'MOBILE' as never)).toThrow('addStrategy takes a name');
  class Odd {
    @FieldSensitive('constructor') value = 'plain';
  }
  expect(() => JSON.stringify(new Odd())).toThrow('has no mask "constructor"');
});
