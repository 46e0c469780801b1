import { AsyncLocalStorage } from 'node:async_hooks';
import { type NestInterceptor, type PipeTransform, type Provider, SetMetadata } from '@nestjs/common';
import { APP_INTERCEPTOR, APP_PIPE } from '@nestjs/core';
import { Observable } from 'rxjs';
import type { SensitiveWordFilter } from '../../plugins/sensitive-word-filter.js';
import { checkedOptions, NAMES, oneOf, required } from '../../support/errors/checked-options.js';
import { invalidConfig } from '../../support/errors/tybatis-error.js';
import { assign, type Data, isObject, isPlainObject } from '../../support/objects.js';
import { RequestError } from '../http/request-error.js';

/** How the input of requests is checked for listed words. */
export interface RequestWordsOptions {
  /** What `sensitiveWordFilter` gives. */
  readonly filter: SensitiveWordFilter;
  /** Default: what the filter says. */
  readonly action?: 'replace' | 'refuse';
  /** The names of fields to leave alone, at any depth. */
  readonly except?: readonly string[];
}

/** Gives what is to stand for a value. `name` is that of its field, if it has one. */
type Check = (value: unknown, name?: string) => unknown;

const ALLOWED = 'tybatis:allow-words';
const MAX_NAME_LENGTH = 60;
const RULES = {
  filter: required([
    'what sensitiveWordFilter gives',
    (value) => isObject(value) && typeof value['replace'] === 'function',
  ]),
  action: oneOf('replace', 'refuse'),
  except: NAMES,
};

/**
 * Exempts fields from the word filter on a route or a controller. With no names, it exempts all of the input.
 * @example
 * class Logins {
 *   \@Post() \@AllowWords('password') login() {}
 * }
 */
export function AllowWords(...fields: string[]): MethodDecorator & ClassDecorator {
  if (!NAMES[1](fields)) throw invalidConfig("@AllowWords takes names, as in @AllowWords('password'), or nothing.");
  return SetMetadata(ALLOWED, fields);
}

export function wordProviders(options: RequestWordsOptions): Provider[] {
  const { filter, action = filter.action, except = [] } = checkedOptions('sensitiveWords', options, RULES);
  const replace = (text: string, name: string | undefined): string => {
    const clean = filter.replace(text);
    if (clean === text || action === 'replace') return clean;
    const subject = name?.slice(0, MAX_NAME_LENGTH) ?? 'The request';
    throw new RequestError('SENSITIVE_WORD', `${subject} holds a word that is not allowed.`);
  };
  // A route's own interceptor reads a multipart form, later than ours runs, so a pipe has to check that.
  const forms = new AsyncLocalStorage<Check>();
  const pipe: PipeTransform = {
    transform(value: unknown, { type, data }) {
      const check = type === 'body' ? forms.getStore() : undefined;
      return check ? check(value, data) : value;
    },
  };
  const interceptor: NestInterceptor = {
    intercept(context, next) {
      if (context.getType() !== 'http') return next.handle();
      const allowed = [context.getClass(), context.getHandler()].map(
        (owner) => Reflect.getMetadata(ALLOWED, owner) as string[] | undefined,
      );
      if (allowed.some((names) => names?.length === 0)) return next.handle();
      const check = checker(replace, [...except, ...allowed.flatMap((names) => names ?? [])]);
      const request = context.switchToHttp().getRequest<Data & { headers: Data }>();
      // Express parses the query anew at each read, in a getter.
      for (const part of ['params', 'query', 'body'])
        Object.defineProperty(request, part, {
          value: check(request[part]),
          writable: true,
          configurable: true,
          enumerable: true,
        });
      if (!/^multipart\//i.test(String(request.headers['content-type']))) return next.handle();
      return new Observable((subscriber) => forms.run(check, () => next.handle().subscribe(subscriber)));
    },
  };
  return [
    { provide: APP_INTERCEPTOR, useValue: interceptor },
    { provide: APP_PIPE, useValue: pipe },
  ];
}

/** Changes lists and objects in place. It does not recurse, since the client chooses the depth. */
function checker(replace: (text: string, name: string | undefined) => string, exempt: readonly string[]): Check {
  return (input, inputName) => {
    /** Each with the name of its field. It grows while it is walked. */
    const holders = new Map<object, string | undefined>();
    const visit: Check = (value, name) => {
      if (name !== undefined && exempt.includes(name)) return value;
      if (Array.isArray(value) || isPlainObject(value)) holders.set(value, name);
      return typeof value === 'string' ? replace(value, name) : value;
    };
    const result = visit(input, inputName);
    for (const [holder, name] of holders) {
      for (const [key, value] of Object.entries(holder)) {
        const checked = visit(value, Array.isArray(holder) ? name : key);
        if (checked !== value) assign(holder as Data, key, checked);
      }
    }
    return result;
  };
}
