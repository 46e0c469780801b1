import { type NestInterceptor, UseInterceptors } from '@nestjs/common';
import { map } from 'rxjs';
import { invalidConfig } from '../../support/errors/tybatis-error.js';
import { isObject } from '../../support/objects.js';
import { withoutMasksNow } from '../../support/unmasked.js';
import { bigintsAsStrings } from '../http/bigints.js';
import { isRawBody } from './envelope.js';

/**
 * Sends a route's result without the masks of `@FieldSensitive`, if `when` gives true for the request.
 * `withoutMasks` in a handler cannot, since Nest serialises after the handler has ended.
 */
export function Unmasked(
  when: (request: never) => boolean | Promise<boolean> = () => true,
): MethodDecorator & ClassDecorator {
  if (typeof when !== 'function') throw invalidConfig('@Unmasked takes a function, or nothing.');
  const interceptor: NestInterceptor = {
    async intercept(context, next) {
      const answer: unknown = await when(context.switchToHttp().getRequest<never>());
      return answer === true ? next.handle().pipe(map(revealed)) : next.handle();
    },
  };
  return UseInterceptors(interceptor);
}

function revealed(result: unknown): unknown {
  if (!isObject(result) || isRawBody(result)) return result;
  return JSON.parse(withoutMasksNow(() => JSON.stringify(result, bigintsAsStrings)));
}
