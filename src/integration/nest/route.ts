import type { Class } from '../../support/objects.js';
import { describeOperation, type Operation } from './open-api.js';

export interface Route extends Operation {
  readonly decorators: readonly MethodDecorator[];
  readonly arguments: readonly ParameterDecorator[];
}

/** Gives a class its own copy of an inherited method, as a route. Nest keeps a route's metadata on the function. */
export function addRoute(controller: Class, name: string, route: Route): void {
  const prototype = controller.prototype as object;
  const inherited = Reflect.get(prototype, name) as (...args: unknown[]) => unknown;
  function handler(this: unknown, ...args: unknown[]): unknown {
    return inherited.apply(this, args);
  }
  Object.defineProperty(handler, 'name', { value: name });
  const descriptor = { value: handler, writable: true, configurable: true };
  Object.defineProperty(prototype, name, descriptor);
  // What a compiler would emit for `unknown`. A global ValidationPipe then leaves the arguments to us.
  const types = route.arguments.map(() => Object);
  Reflect.defineMetadata('design:paramtypes', types, prototype, name);
  route.arguments.forEach((decorator, at) => decorator(prototype, name, at));
  describeOperation(handler, route);
  Object.defineProperty(prototype, name, Reflect.decorate([...route.decorators], prototype, name, descriptor));
}
