import { invalidConfig } from '../../support/errors/tybatis-error.js';

/** Parameters of a Java driver that tybatis does not carry out. */
export interface Unsupported {
  /** Separated by spaces. */
  readonly names: string;
  /** The values that ask for what happens anyway. */
  readonly unless?: RegExp;
  /** What to do in its place. */
  readonly advice?: string;
  /** True where going without it changes no result and weakens nothing. */
  readonly onlyWarns?: boolean;
}

export const ON = /^(?:true|yes|on|1|)$/i;
export const OFF = /^(?:false|no|off|0|disabled?)$/i;
export const ANY_VALUE = /(?:)/;
export const OWN_POOL = 'Remove it, or pass a pool of your own.';

/** Catches what no table lists, such as the parameters of a later release. */
const MUST_NOT_BE_DROPPED =
  /^[a-z._-]*(?:ssl|tls|cert|(?:key|trust)(?:store|manager)|time_?zone|read_?only)[a-z._-]*$/i;

/** The query of a JDBC URL. Names match in any case, and no error quotes a value. */
export class JdbcParameters {
  readonly #unread = new Map<string, { readonly name: string; readonly value: string }>();

  constructor(query: string, decode: (text: string) => string) {
    for (const pair of query.split('&')) {
      const [start = '', ...rest] = pair.split('=');
      const [name, value] = [decode(start).trim(), decode(rest.join('='))];
      if (!/^[\w.-]*$/.test(name)) throw badSeparator();
      const earlier = this.#unread.get(name.toLowerCase());
      // The last of two wins, but the drivers differ on whether these are the same parameter.
      if (earlier && earlier.name !== name && earlier.value !== value)
        throw invalidConfig(`The JDBC URL has both "${earlier.name}" and "${name}". Remove one.`);
      this.#unread.set(name.toLowerCase(), { name, value });
    }
  }

  /** Reads a parameter once. Of its aliases, the first that is not empty wins. */
  text(...names: string[]): string | undefined {
    return names.map((name) => this.#take(name)).find(Boolean);
  }

  flag(name: string): boolean | undefined {
    return this.choice(name, { true: ON, false: OFF })?.startsWith('true');
  }

  /** Gives the key whose spellings match. */
  choice<Key extends string>(name: string, spellings: Readonly<Record<Key, RegExp>>): Key | undefined {
    const value = this.#take(name)?.trim();
    if (value === undefined) return undefined;
    const keys = Object.keys(spellings) as Key[];
    const found = keys.find((key) => spellings[key].test(value));
    if (found === undefined) throw invalidConfig(`The JDBC parameter "${name}" must be one of: ${keys.join(', ')}.`);
    return found;
  }

  /** Refuses those that were not read and must not be dropped, and gives warnings. The rest only tune the Java driver. */
  checkRest(table: readonly Unsupported[]): string[] {
    return [...this.#unread.values()].flatMap(({ name, value }) => {
      const entry = unsupportedIn(table, name, value);
      if (entry && !entry.onlyWarns) throw unsupported(name, entry.advice);
      if (/[;?]\w+=/.test(value)) throw badSeparator();
      return entry ? `The JDBC parameter "${name}" has no effect. ${entry.advice ?? OWN_POOL}` : [];
    });
  }

  #take(name: string): string | undefined {
    const found = this.#unread.get(name.toLowerCase());
    this.#unread.delete(name.toLowerCase());
    return found?.value;
  }
}

export function unsupported(name: string, advice = OWN_POOL): Error {
  return invalidConfig(`The JDBC parameter "${name}" is not supported as it is given. ${advice}`);
}

/** As Java's URLDecoder, to which a plus sign is a space. */
export function formDecoded(text: string): string {
  return percentDecoded(text.replaceAll('+', ' '));
}

export function percentDecoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    throw invalidConfig('The JDBC URL has a % that starts no UTF-8 escape. Write a percent sign as %25.');
  }
}

/** For a URL with no `jdbc:`, whose library would ignore what it does not know. `isOwn` tells what it does know. */
export function refuseJdbcParameters(
  url: string,
  table: readonly Unsupported[],
  isOwn: (name: string, value: string) => boolean,
): void {
  for (const [name, value] of parametersOf(url)) {
    const entry = isOwn(name, value) ? undefined : unsupportedIn(table, name, value);
    if (!entry || entry.onlyWarns) continue;
    const advice = 'Remove it, or write a JDBC URL, which starts with "jdbc:".';
    throw invalidConfig(`The driver would ignore the parameter "${name}" of the url. ${advice}`);
  }
}

export function parametersOf(url: string): URLSearchParams {
  return new URLSearchParams(/\?(.*)/s.exec(url)?.[1]);
}

function unsupportedIn(table: readonly Unsupported[], name: string, value: string): Unsupported | undefined {
  const entry =
    table.find(({ names }) => names.toLowerCase().split(/\s+/).includes(name.toLowerCase())) ??
    (MUST_NOT_BE_DROPPED.test(name) ? { names: name, unless: OFF } : undefined);
  return entry?.unless?.test(value.trim()) ? undefined : entry;
}

function badSeparator(): Error {
  return invalidConfig('The parameters of the JDBC URL are malformed. Separate them with a plain &.');
}
