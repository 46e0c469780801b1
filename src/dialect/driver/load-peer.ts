import { messageOf, TybatisError } from '../../support/errors/tybatis-error.js';

/** Node, Deno, webpack and Turbopack give a code. The stand-ins of Vite and Bun for a missing package have only words. */
const MISSING = /MODULE_NOT_FOUND|Could not resolve "|Cannot (?:find|require) (?:module|package)/;

/**
 * The error for a driver that did not load. Write `await import('driver')` right inside a `try`: that is the one form
 * in which every bundler takes a package to be optional.
 */
export function driverError(cause: unknown, install: string, database: string): TybatisError {
  const isMissing = MISSING.test(`${String((cause as { code?: unknown }).code)} ${messageOf(cause)}`);
  const fault = isMissing ? 'is not installed' : `failed to load (${messageOf(cause)})`;
  return new TybatisError('MISSING_DRIVER', `The driver for ${database} ${fault}. Run: npm install ${install}`, {
    cause,
  });
}

/** Next.js's webpack puts an empty module in place of an optional peer that is missing. */
export function requireClass<Exported>(exported: Exported): Exported {
  if (typeof exported === 'function') return exported;
  throw new Error('Cannot find module: the bundler left it out.');
}

/** Recognises a library's object by its methods, since it may come from another copy of that library. */
export function hasMethods<Known extends object>(given: object, ...names: (keyof Known)[]): given is Known {
  return names.every((name) => typeof (given as Known)[name] === 'function');
}
