import { invalidParameter, TybatisError } from '../../support/errors/tybatis-error.js';

const STATUSES = { INVALID_REQUEST: 400, NOT_FOUND: 404, VERSION_CONFLICT: 409, SENSITIVE_WORD: 400 } as const;

/** A fault of a web request. Its message is meant for the client, unlike that of any other error. */
export class RequestError extends TybatisError {
  declare readonly code: keyof typeof STATUSES;
  /** 400, 404 or 409. */
  readonly status: number;
  /** The same as `status`. The default error handlers of Express, Fastify, Koa and Nest read one or the other. */
  readonly statusCode: number;
  /** Tells those handlers that the message may be shown. */
  readonly expose = true;

  constructor(code: keyof typeof STATUSES, message: string) {
    super(code, message);
    if (!Object.hasOwn(STATUSES, code))
      throw invalidParameter(`The code of a RequestError is one of ${Object.keys(STATUSES).join(', ')}.`);
    this.status = this.statusCode = STATUSES[code];
  }

  override get name(): string {
    return 'RequestError';
  }
}

export function invalidRequest(message: string): RequestError {
  return new RequestError('INVALID_REQUEST', message);
}
