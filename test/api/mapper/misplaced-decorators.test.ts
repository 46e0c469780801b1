import { expect, test } from 'vitest';
import {
  BaseMapper,
  decorate,
  DS,
  InterceptorIgnore,
  Mapper,
  RowScope,
  selectList,
  TableLogic,
  TableName,
  Transactional,
} from '../../../src/index.js';

const ROLE = { type: 'role', columns: [{ name: 'id' }] };
const wrap = <Work>(work: Work): Work => work;
const apply = (decorator: unknown, ...args: unknown[]): unknown =>
  (decorator as (...all: unknown[]) => unknown)(...args);

class Service {
  static make(): void {}
  find = wrap(async () => 1);
  later: unknown;
  run(): void {}
}

class NeedsArguments {
  find: unknown;
  constructor(db: { find: unknown }) {
    this.find = db.find;
  }
}

test.for([
  ['RowScope', RowScope(ROLE)],
  ['DS', DS('other')],
] as const)('a legacy @%s on a field works on a mapper, and is refused elsewhere', ([name, decorator]) => {
  const refusal = `@${name} cannot wrap the function in the field`;
  expect(() => decorate(Service, [], { find: decorator })).toThrow(refusal);
  expect(() => decorate(Service, [], { later: decorator })).toThrow(refusal);
  expect(() => apply(decorator, NeedsArguments.prototype, 'find')).toThrow(refusal);
  class Plain {
    find = wrap(selectList());
  }
  class Crud extends BaseMapper(Service) {}
  expect(decorate(Plain, [], { find: decorator })).toBe(Plain);
  expect(apply(decorator, Crud.prototype, 'fromXml')).toBeUndefined();

  const initialize = apply(decorator, undefined, { kind: 'field', name: 'later', addInitializer() {} });
  expect(() => (initialize as () => void).call(new Service())).toThrow(`@${name} has no effect on the field later`);
});

test('a decorator is refused where nothing would read it', () => {
  const method = { kind: 'method', name: 'run', addInitializer() {} };
  for (const onClass of [TableName('t'), Mapper('m'), InterceptorIgnore({ tenantLine: true })]) {
    expect(() => apply(onClass, () => 0, method)).toThrow('goes on a');
    expect(() => apply(onClass, Service, 'make', { value: () => 0 })).toThrow('goes on a');
    expect(() => apply(onClass, Service, undefined, 0)).toThrow('goes on a');
  }
  for (const onMember of [TableLogic(), RowScope(ROLE), DS('other')])
    expect(() => apply(onMember, Service.prototype, 'run', 0)).toThrow('goes on a');
  expect(() => apply(Transactional(), Service)).toThrow('goes on an async method');
});
