import type { CallHandler, ExecutionContext, NestInterceptor } from '@nestjs/common';
import { Observable } from 'rxjs';
import type { Awaitable } from '../../support/awaitable.js';
import type { Identity, RequestContext } from '../http/request-context.js';

export type Identify<User, Tenant> = (request: never) => Awaitable<Identity<User, Tenant> | undefined>;

/** An interceptor, because those run after the guards, which authenticate. */
export class ContextInterceptor<User, Tenant> implements NestInterceptor {
  readonly #context: RequestContext<User, Tenant>;
  readonly #identify: Identify<User, Tenant>;

  constructor(context: RequestContext<User, Tenant>, identify: Identify<User, Tenant>) {
    this.#context = context;
    this.#identify = identify;
  }

  async intercept(execution: ExecutionContext, next: CallHandler): Promise<Observable<unknown>> {
    if (execution.getType() !== 'http') return next.handle();
    const identity = (await this.#identify(execution.switchToHttp().getRequest<never>())) ?? {};
    return new Observable((subscriber) => this.#context.run(identity, () => next.handle().subscribe(subscriber)));
  }
}
