import { STATUS_CODES } from 'node:http';
import { type ArgumentsHost, Catch, type ExceptionFilter, HttpException, Logger } from '@nestjs/common';
import { BaseExceptionFilter, type HttpAdapterHost } from '@nestjs/core';
import { throwError } from 'rxjs';
import { TybatisError } from '../../support/errors/tybatis-error.js';
import { type Data, isObject } from '../../support/objects.js';
import { type HttpError, httpErrorOf } from '../http/http-error.js';
import { RequestError } from '../http/request-error.js';

interface Answer extends HttpError {
  /** What else the body of an HttpException holds. */
  readonly data?: Data | undefined;
}

const logger = new Logger('Tybatis');

/** Answers our errors with a status and a fixed sentence. With the envelope, it answers every error. */
export function errorFilter(adapterHost: HttpAdapterHost, hasEnvelope: boolean): ExceptionFilter {
  class ErrorFilter implements ExceptionFilter {
    catch(error: unknown, host: ArgumentsHost): unknown {
      if (host.getType() !== 'http') return passOn(error, host);
      const { status, code, message, data = null } = frameworkAnswer(error) ?? loggedAnswer(error);
      const body = hasEnvelope ? { code, message, data } : { statusCode: status, code, message };
      return new BaseExceptionFilter(adapterHost.httpAdapter).catch(new HttpException(body, status), host);
    }
  }
  Catch(...(hasEnvelope ? [] : [TybatisError]))(ErrorFilter);
  return new ErrorFilter();
}

function loggedAnswer(error: unknown): Answer {
  const answer = httpErrorOf(error);
  // Not our error itself: a logger would print the driver's error in it, which may hold values.
  if (answer.status >= 500) logger.error(error instanceof TybatisError ? error.stack : error);
  else if (!(error instanceof RequestError)) logger.warn(`${answer.status} for ${String(error)}`);
  return answer;
}

/** For errors that were written for the client. Others may have a status too, such as that of a call to another service. */
function frameworkAnswer(error: unknown): Answer | undefined {
  if (error instanceof HttpException) {
    const [status, response] = [error.getStatus(), error.getResponse()];
    const {
      statusCode: _,
      error: title,
      code,
      errorCode,
      message,
      ...rest
    } = isObject(response) ? response : ({} as Data);
    const data = isObject(title) ? { ...rest, error: title } : rest;
    return {
      status,
      code: [code, errorCode].find((one) => typeof one === 'string') ?? codeOf(status),
      // A ValidationPipe gives a list.
      message: Array.isArray(message) ? message.join('; ') : error.message,
      data: Object.keys(data).length > 0 ? data : undefined,
    };
  }
  if (!isObject(error) || error instanceof TybatisError) return undefined;
  const { statusCode: status, expose, code, message } = error;
  const isFromServer = expose === true || String(code).startsWith('FST_');
  if (!isFromServer || typeof status !== 'number' || status < 400 || status >= 500) return undefined;
  return { status, code: codeOf(status), message: String(message) };
}

/** A global filter also gets the errors of GraphQL resolvers, and of message handlers that inherit it. */
function passOn(error: unknown, host: ArgumentsHost): unknown {
  if (host.getType<string>() === 'graphql')
    throw error instanceof TybatisError ? new Error(loggedAnswer(error).message) : error;
  const own: unknown = isObject(error) && typeof error['getError'] === 'function' ? error['getError']() : undefined;
  const reply = isObject(own) ? own : { status: 'error', message: own ?? loggedAnswer(error).message };
  return throwError(() => reply);
}

function codeOf(status: number): string {
  return (STATUS_CODES[status] ?? 'Error').toUpperCase().replace(/\W+/g, '_');
}
