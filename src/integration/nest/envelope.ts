import {
  type CallHandler,
  type ExecutionContext,
  type NestInterceptor,
  SetMetadata,
  StreamableFile,
} from '@nestjs/common';
import { REDIRECT_METADATA, RENDER_METADATA, SSE_METADATA } from '@nestjs/common/constants.js';
import { map, type Observable } from 'rxjs';
import { type Data, isObject } from '../../support/objects.js';
import { describeOperation, objectSchema, type Schema } from './open-api.js';

const BARE = 'tybatis:no-envelope';
const BARE_IN_OPEN_API = 'x-no-envelope';
const JSON_TYPE = /^application\/json\b/i;

/** Sends what a route, or each route of a controller, returns as it is. Errors keep their envelope. */
export function NoEnvelope(): MethodDecorator & ClassDecorator {
  return (target: object, name?: string | symbol, descriptor?: PropertyDescriptor): void => {
    const owner = (descriptor?.value ?? target) as new () => unknown;
    SetMetadata(BARE, true)(owner);
    const handlers = name === undefined ? methodsOf(owner.prototype as object) : [owner];
    for (const handler of handlers) describeOperation(handler, { extensions: { [BARE_IN_OPEN_API]: true } });
  };
}

function methodsOf(prototype: object | null): object[] {
  if (prototype === null || prototype === Object.prototype) return [];
  const own = Object.entries(Object.getOwnPropertyDescriptors(prototype))
    .filter(([name, { value }]) => name !== 'constructor' && typeof value === 'function')
    .map(([, { value }]) => value as object);
  return [...own, ...methodsOf(Object.getPrototypeOf(prototype) as object | null)];
}

/** Puts results in `{ code, message, data }`. It does not copy them, so masks and serializers still see the objects. */
export class EnvelopeInterceptor implements NestInterceptor {
  intercept(context: ExecutionContext, next: CallHandler): Observable<unknown> {
    if (context.getType() !== 'http' || isBareRoute(context)) return next.handle();
    const response = context.switchToHttp().getResponse<{ getHeader(name: string): unknown }>();
    return next.handle().pipe(
      map((data: unknown) => {
        const type = response.getHeader('content-type');
        const isJson = typeof type !== 'string' || JSON_TYPE.test(type);
        return isJson && !isRawBody(data) ? { code: 'OK', message: 'OK', data: data ?? null } : data;
      }),
    );
  }
}

function isBareRoute(context: ExecutionContext): boolean {
  const handler = context.getHandler();
  const keys = [BARE, SSE_METADATA, RENDER_METADATA, REDIRECT_METADATA];
  return keys.some((key) => Reflect.hasMetadata(key, handler)) || Reflect.hasMetadata(BARE, context.getClass());
}

export function isRawBody(value: unknown): boolean {
  if (!isObject(value)) return false;
  return (
    value instanceof StreamableFile ||
    value instanceof Response ||
    ArrayBuffer.isView(value) ||
    Symbol.asyncIterator in value
  );
}

/** Gives a copy of an OpenAPI document whose JSON responses show the envelope. */
export function describeEnvelope<Document extends { paths: object }>(document: Document): Document {
  const paths = structuredClone(document.paths) as Record<string, Data>;
  for (const operation of Object.values(paths).flatMap((path) => Object.values(path))) {
    if (!isObject(operation) || !isObject(operation['responses'])) continue;
    for (const [status, response] of Object.entries(operation['responses'] as Record<string, Data>)) {
      const isFailure = /^[45]/.test(status);
      const isWrapped = /^2(?!0[45])/.test(status) && !operation[BARE_IN_OPEN_API];
      if ('$ref' in response || !(isFailure || isWrapped)) continue;
      const content = (response['content'] ??= { 'application/json': {} }) as Record<string, { schema?: Schema }>;
      const json = content['application/json'];
      if (json) json.schema = envelopeSchema(isFailure ? { nullable: true, example: null } : json.schema, isFailure);
    }
  }
  return { ...document, paths };
}

function envelopeSchema(data: Schema = { nullable: true }, isFailure: boolean): Schema {
  const text = isFailure ? { type: 'string' } : { type: 'string', enum: ['OK'] };
  return objectSchema({ code: text, message: text, data });
}
