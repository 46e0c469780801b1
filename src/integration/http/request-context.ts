import { AsyncLocalStorage } from 'node:async_hooks';
import { refuseUnknownKeys } from '../../support/errors/suggest.js';
import { invalidParameter } from '../../support/errors/tybatis-error.js';
import { isPlainObject, kindOf } from '../../support/objects.js';

/** Whom a request or a job works for. */
export interface Identity<User = unknown, Tenant = unknown> {
  readonly user?: User | undefined;
  readonly tenant?: Tenant | undefined;
}

/** Carries the current user and tenant to auto-fill, audit and row filters. Make one, and keep it. */
export class RequestContext<User = unknown, Tenant = string | number> {
  readonly #current = new AsyncLocalStorage<Identity<User, Tenant>>();

  /** Undefined outside `run`. */
  get user(): User | undefined {
    return this.#current.getStore()?.user;
  }

  /** Undefined outside `run`, which `tenantLine` refuses. */
  get tenant(): Tenant | undefined {
    return this.#current.getStore()?.tenant;
  }

  /** Runs `work`, and all that it starts, for this identity. It inherits nothing from a surrounding `run`. */
  run<Result>(identity: Identity<User, Tenant>, work: () => Result): Result {
    if (!isPlainObject(identity)) throw invalidParameter(`An identity is { user, tenant }, not ${kindOf(identity)}.`);
    refuseUnknownKeys(identity, ['user', 'tenant'], 'An identity', 'INVALID_PARAMETER');
    // A copy, in case the caller reuses its object for the next request.
    return this.#current.run({ ...identity }, work);
  }
}
