import { STATUS_CODES } from 'node:http';
import { type ArgumentsHost, Catch, HttpException, Logger } from '@nestjs/common';
import { BaseExceptionFilter, type HttpAdapterHost } from '@nestjs/core';
import { throwError } from 'rxjs';
import { TybatisError } from '../errors/tybatis-error.js';
import { type Data, isObject } from '../support/objects.js';
import { type HttpError, httpErrorOf } from '../web/http-error.js';
import { RequestError } from '../web/request-error.js';

/** Answers our errors with a status and a fixed sentence, and logs what they really said. */
export class ErrorFilter extends BaseExceptionFilter {
  readonly #logger = new Logger('Tybatis');
  readonly #adapterHost: HttpAdapterHost;

  constructor(adapterHost: HttpAdapterHost) {
    super();
    this.#adapterHost = adapterHost;
  }

  override catch(error: unknown, host: ArgumentsHost): unknown {
    const answer = this.answerTo(error);
    const exception = new HttpException(this.bodyOf(answer), answer.status);
    if (host.getType<string>() === 'graphql') throw exception;
    if (host.getType() !== 'http') return throwError(() => exception.getResponse());
    return new BaseExceptionFilter(this.#adapterHost.httpAdapter).catch(exception, host);
  }

  protected answerTo(error: unknown): HttpError {
    const answer = httpErrorOf(error);
    if (answer.status >= 500) this.#logger.error(error);
    else if (!(error instanceof RequestError)) this.#logger.warn(`${answer.status} for ${String(error)}`);
    return answer;
  }

  protected bodyOf({ status, code, message }: HttpError): Data {
    return { statusCode: status, code, message };
  }
}
Catch(TybatisError)(ErrorFilter);

/** Answers every error in the envelope. */
export class EnvelopeErrorFilter extends ErrorFilter {
  protected override answerTo(error: unknown): HttpError {
    if (error instanceof HttpException) {
      const response = error.getResponse();
      const { code, errorCode, message } = isObject(response) ? response : ({} as Data);
      const own = [code, errorCode].find((one) => typeof one === 'string');
      // A ValidationPipe gives a list.
      const text = Array.isArray(message) ? message.join('; ') : error.message;
      return { status: error.getStatus(), code: own ?? codeOf(error.getStatus()), message: text };
    }
    // Such as a body that is too large. Nest knows these from errors that only happen to have a status.
    if (
      !(error instanceof TybatisError) &&
      this.isHttpError(error) &&
      error.statusCode >= 400 &&
      error.statusCode < 500
    )
      return { status: error.statusCode, code: codeOf(error.statusCode), message: error.message };
    return super.answerTo(error);
  }

  protected override bodyOf({ code, message }: HttpError): Data {
    return { code, message, data: null };
  }
}
Catch()(EnvelopeErrorFilter);

function codeOf(status: number): string {
  return (STATUS_CODES[status] ?? 'Error').toUpperCase().replace(/\W+/g, '_');
}
