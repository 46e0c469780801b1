import type { DynamicModule, NestInterceptor, Provider } from '@nestjs/common';
import { APP_FILTER, APP_INTERCEPTOR, HttpAdapterHost } from '@nestjs/core';
import { Observable } from 'rxjs';
import { checkedOptions, FLAG, FUNCTION, OBJECT, type Rule } from '../../support/errors/checked-options.js';
import { invalidConfig } from '../../support/errors/tybatis-error.js';
import { bigintsAsStrings } from '../http/bigints.js';
import { type Identity, RequestContext } from '../http/request-context.js';
import { EnvelopeInterceptor } from './envelope.js';
import { errorFilter } from './error-filter.js';
import { type RequestWordsOptions, wordProviders } from './request-words.js';

/** What `TybatisWebModule.forRoot` takes. */
export interface TybatisWebOptions<User = unknown, Tenant = unknown> {
  /** Whether results and errors are sent as `{ code, message, data }`. Default: false. */
  readonly envelope?: boolean;
  /** Whether our errors get their status, with no SQL in the body. Default: true. */
  readonly errors?: boolean;
  /** Whether a `bigint` is sent as a string. Default: true. */
  readonly bigintsAsStrings?: boolean;
  /** Checks bodies, query strings and route parameters for listed words. */
  readonly sensitiveWords?: RequestWordsOptions;
  /** Set for each request, from `identify`. */
  readonly context?: RequestContext<User, Tenant>;
  /** Called after the guards have run. */
  readonly identify?: (
    request: never,
  ) => Identity<User, Tenant> | undefined | Promise<Identity<User, Tenant> | undefined>;
}

interface Express {
  get(setting: string): unknown;
  set(setting: string, value: unknown): unknown;
}

interface Fastify {
  setReplySerializer(serializer: (payload: unknown) => string): unknown;
}

const OWNER = 'TybatisWebModule.forRoot';
const RULES: Record<keyof TybatisWebOptions, Rule> = {
  envelope: FLAG,
  errors: FLAG,
  bigintsAsStrings: FLAG,
  context: ['a RequestContext', (value) => value instanceof RequestContext],
  identify: FUNCTION,
  sensitiveWords: OBJECT,
};

/** Applies the web helpers to every HTTP route of the application. */
export class TybatisWebModule {
  /** Import it once. */
  static forRoot<User, Tenant>(options: TybatisWebOptions<User, Tenant> = {}): DynamicModule {
    const { envelope = false, errors = true, context, identify, ...rest } = checkedOptions(OWNER, options, RULES);
    if (!context !== !identify) throw invalidConfig(`${OWNER}: context and identify go together.`);
    const providers: Provider[] = [];
    if (context && identify)
      providers.push({ provide: APP_INTERCEPTOR, useValue: contextInterceptor(context, identify) });
    if (rest.sensitiveWords) providers.push(...wordProviders(rest.sensitiveWords));
    if (envelope) providers.push({ provide: APP_INTERCEPTOR, useValue: new EnvelopeInterceptor() });
    if (errors) {
      const useFactory = (host: HttpAdapterHost): object => errorFilter(host, envelope);
      providers.push({ provide: APP_FILTER, inject: [HttpAdapterHost], useFactory });
    }
    if (rest.bigintsAsStrings ?? true) {
      const useFactory = (host: HttpAdapterHost): object => ({ onModuleInit: () => writeBigintsAsStrings(host) });
      providers.push({ provide: Symbol('tybatis bigints'), inject: [HttpAdapterHost], useFactory });
    }
    return { module: TybatisWebModule, providers };
  }
}

/** An interceptor, because those run after the guards, which authenticate. */
function contextInterceptor<User, Tenant>(
  context: RequestContext<User, Tenant>,
  identify: NonNullable<TybatisWebOptions<User, Tenant>['identify']>,
): NestInterceptor {
  return {
    async intercept(execution, next) {
      if (execution.getType() !== 'http') return next.handle();
      const identity = (await identify(execution.switchToHttp().getRequest<never>())) ?? {};
      return new Observable((subscriber) => context.run(identity, () => next.handle().subscribe(subscriber)));
    },
  };
}

/** In the server's own serializer: an interceptor would have to copy the objects, and lose their classes and masks. */
function writeBigintsAsStrings({ httpAdapter }: HttpAdapterHost): void {
  // An application context has no server.
  if (!httpAdapter) return;
  if (httpAdapter.getType() === 'fastify') {
    httpAdapter.getInstance<Fastify>().setReplySerializer((payload) => JSON.stringify(payload, bigintsAsStrings));
    return;
  }
  const express = httpAdapter.getInstance<Express>();
  const earlier = express.get('json replacer');
  express.set('json replacer', function (this: unknown, key: string, value: unknown) {
    return bigintsAsStrings(key, typeof earlier === 'function' ? earlier.call(this, key, value) : value);
  });
}
