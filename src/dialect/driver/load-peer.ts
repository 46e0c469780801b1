import { messageOf, TybatisError } from '../../support/errors/tybatis-error.js';

/** Loads a driver that is an optional peer. */
export async function loadPeer<Module>(
  load: () => Promise<{ default: Module }>,
  install: string,
  database: string,
): Promise<Module> {
  try {
    return (await load()).default;
  } catch (cause) {
    const isMissing = /MODULE_NOT_FOUND/.test(String((cause as { code?: unknown }).code));
    const fault = isMissing ? 'is not installed' : `failed to load (${messageOf(cause)})`;
    throw new TybatisError('MISSING_DRIVER', `The driver for ${database} ${fault}. Run: npm install ${install}`, {
      cause,
    });
  }
}

/** A `.catch` on an `import()` tells a bundler that the package may be missing. */
export function rethrow(error: unknown): never {
  throw error;
}

/** Recognises a library's object by its methods, since it may come from another copy of that library. */
export function hasMethods<Known extends object>(given: object, ...names: (keyof Known)[]): given is Known {
  return names.every((name) => typeof (given as Known)[name] === 'function');
}
