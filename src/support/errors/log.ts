import type { Logger } from './logger.js';

/** Where a factory tells what no call can report. A logger that throws must not fail the work that it describes. */
export class Log {
  readonly #logger: Logger | undefined;

  constructor(logger?: Logger) {
    this.#logger = logger;
  }

  get hasLogger(): boolean {
    return this.#logger !== undefined;
  }

  /** With no logger, a warning or an error is a process warning, and the rest is dropped. */
  write(level: keyof Logger, message: string, facts: object = {}): undefined {
    try {
      this.#logger?.[level](facts, message);
    } catch {
      return warn(`The logger threw, and did not take: ${message}`);
    }
    return !this.#logger && (level === 'warn' || level === 'error') ? warn(message) : undefined;
  }

  warn(message: string, facts?: object): undefined {
    return this.write('warn', message, facts);
  }
}

/** For a fault that must not fail the call in which it happens. */
export function warn(message: string): undefined {
  process.emitWarning(message, 'TybatisWarning');
  return undefined;
}
