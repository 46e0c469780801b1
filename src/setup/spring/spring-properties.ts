import { invalidConfig, type TybatisError } from '../../support/errors/tybatis-error.js';
import { commaList } from '../../support/names.js';
import { partsOf, type Property, relaxed, shownName, type SpringDocument } from './property.js';

/** What stands above the files, and below them. */
export interface Surroundings {
  /** These win over all else, as Spring's command line does. */
  readonly variables: Readonly<Record<string, string | number | boolean>>;
  readonly environment: Readonly<Record<string, string | undefined>>;
  /** What Maven would put in place of `@name@`. */
  readonly buildProperties: ReadonlyMap<string, string>;
}

type Layer = ReadonlyMap<string, Property>;

const OUR_VARIABLES = /^(?:SPRING_DATASOURCE|MYBATIS|MYBATISPLUS|PAGEHELPER)_/;
const MAX_STEPS = 10_000;

/**
 * Looks keys up as Spring does. A placeholder is resolved only when its key is read, so one that only the Java program
 * needs may stay undefined. No error quotes a value.
 */
export class SpringProperties {
  /** The first that has a key wins. */
  readonly #layers: readonly Layer[];
  readonly #environment: Layer;
  readonly #surroundings: Surroundings;
  readonly #read = new Set<Property>();
  #steps = 0;

  /** A later document wins over an earlier one. */
  constructor(documents: readonly SpringDocument[], surroundings: Surroundings) {
    const given = Object.entries(surroundings.variables).map(([name, value]) => ({ name, value: String(value) }));
    this.#surroundings = surroundings;
    this.#environment = new Map(
      Object.entries(surroundings.environment).map(([name, value = '']) => [name, { name, value }]),
    );
    this.#layers = [layerOf(given), this.#environment, ...documents.toReversed().map(layerOf)];
  }

  /** The key as it is written, with nothing resolved. */
  find(key: string): Property | undefined {
    const found = this.#layers.flatMap((layer) => this.#in(layer, key) ?? []);
    for (const property of found) this.#read.add(property);
    return found[0];
  }

  /** With any spaces around it, as a password needs. */
  verbatim(key: string): string | undefined {
    const property = this.find(key);
    return property && this.#valueOf(property);
  }

  /** An empty value counts as none. */
  text(key: string): string | undefined {
    return this.verbatim(key)?.trim() || undefined;
  }

  /** A list, or values with commas between them. One document's list replaces another's. */
  list(key: string): string[] {
    return this.lists(key, 1);
  }

  /** The items of the lists of all documents, or of the `most` that rank highest. */
  lists(key: string, most = Infinity): string[] {
    const lists = this.#layers.map((layer) => {
      const whole = this.#in(layer, key);
      const items = whole ? [whole] : [];
      for (let item; !whole && (item = this.#in(layer, `${key}[${items.length}]`));) items.push(item);
      return items;
    });
    for (const item of lists.flat()) this.#read.add(item);
    const chosen = lists.filter((items) => items.length > 0).slice(0, most);
    return chosen.flat().flatMap((item) => commaList(this.#valueOf(item)));
  }

  /** The rest of each key below `prefix`, as first written, in the order of the files. */
  keysBelow(prefix: string): string[][] {
    const [start, depth] = [`${relaxed(prefix)}.`, partsOf(prefix).length];
    const keys = this.#layers.toReversed().flatMap((layer) => this.#listed(layer).map(([key]) => key));
    const below = keys.filter((key) => relaxed(key).startsWith(start));
    return firstOfEach(below, relaxed).map((key) => partsOf(key).slice(depth));
  }

  /** Whether a file has a key below `prefix`. */
  hasGroup(prefix: string): boolean {
    const start = `${relaxed(prefix)}.`;
    return this.#layers.some((layer) => [...layer].some(([key, { position }]) => position && key.startsWith(start)));
  }

  /** The keys with a value that nothing has asked for, each by its letters and digits in lower case. */
  unread(): [letters: string, property: Property][] {
    const all = this.#layers.flatMap((layer) => this.#listed(layer));
    const lettered = all.map(([key, one]): [string, Property] => [relaxed(key).replaceAll('.', ''), one]);
    return firstOfEach(lettered, ([letters]) => letters).filter(([, one]) => !this.#read.has(one) && one.value !== '');
  }

  /** The value of any property, or its text if that cannot be resolved. */
  peek(property: Property): string {
    try {
      return this.#valueOf(property).trim();
    } catch {
      return property.value;
    }
  }

  refusal(key: string | Property, reason: string): TybatisError {
    const property =
      typeof key === 'string' ? (this.find(key) ?? this.find(`${key}[0]`) ?? { name: key, value: '' }) : key;
    return invalidConfig(`${shownName(property)} ${reason}`, { position: property.position });
  }

  #listed(layer: Layer): [key: string, property: Property][] {
    const all = [...layer.values()];
    if (layer !== this.#environment) return all.map((property) => [property.name, property]);
    const keyOf = (name: string): string => name.replace('MYBATIS_PLUS', 'MYBATISPLUS').replaceAll('_', '.');
    return all.filter(({ name }) => OUR_VARIABLES.test(name)).map((one) => [keyOf(one.name).toLowerCase(), one]);
  }

  #in(layer: Layer, key: string): Property | undefined {
    if (layer !== this.#environment) return layer.get(relaxed(key));
    const joined = partsOf(key).join('_').toUpperCase();
    const names = [key, joined.replaceAll('-', ''), joined.replaceAll('-', '_')];
    names.push(names[1]!.replace('MYBATISPLUS', 'MYBATIS_PLUS'));
    return names.map((name) => layer.get(name)).find(Boolean);
  }

  #valueOf(property: Property): string {
    this.#steps = 0;
    return this.#resolve([property]);
  }

  /** `chain` holds the key that was asked for, and then each that a placeholder has led to. */
  #resolve(chain: readonly Property[]): string {
    const { value, position } = chain.at(-1)!;
    if (!position) return this.#expand(value, chain);
    if (value.includes('\ufffd'))
      throw this.refusal(chain.at(-1)!, 'has bytes that are not UTF-8. Save the file as that.');
    const filtered = value.replace(/@([\w.-]+)@/g, (token, name: string) => {
      const built = this.#surroundings.variables[name] ?? this.#surroundings.buildProperties.get(name);
      if (built !== undefined || token !== value || chain.some(isSecret)) return String(built ?? token);
      const advice = `Give "${name}" in the option variables, or set the key in the environment.`;
      throw this.refusal(chain.at(-1)!, `is left for Maven to fill in, and no pom.xml has a default. ${advice}`);
    });
    return this.#expand(filtered, chain);
  }

  #expand(text: string, chain: readonly Property[]): string {
    if (++this.#steps > MAX_STEPS) throw this.refusal(chain[0]!, 'leads to too many placeholders.');
    const start = text.indexOf('${');
    const end = start === -1 ? -1 : indexOutsideBraces(text, '}', start + 2);
    if (end === -1) return text;
    const [before, whole] = [text.slice(0, start), text.slice(start, end + 1)];
    const head = before.endsWith('\\') ? before.slice(0, -1) + whole : before + this.#placeholder(whole, chain);
    return head + this.#expand(text.slice(end + 1), chain);
  }

  #placeholder(whole: string, chain: readonly Property[]): string {
    const [body, owner] = [whole.slice(2, -1), chain.at(-1)!];
    const colon = indexOutsideBraces(body, ':', 0);
    const name = this.#expand(colon === -1 ? body : body.slice(0, colon), chain);
    // Only a name in Spring's canonical form matches other spellings, so `db-user: ${DB_USER}` is no circle.
    const fits = (layer: Layer, one: Property): boolean =>
      layer === this.#environment || one.name === name || !/[A-Z_]/.test(name);
    const [target] = this.#layers.flatMap((layer) =>
      [this.#in(layer, name) ?? []].flat().filter((one) => fits(layer, one)),
    );
    if (target && chain.includes(target))
      throw this.refusal(chain[0]!, `has placeholders in a circle: ${[...chain, target].map(shownName).join(' > ')}.`);
    if (target) return this.#resolve([...chain, target]);
    if (colon !== -1) return this.#expand(body.slice(colon + 1), chain);
    // Outside a file, it is more likely part of a generated password.
    const fallback = owner.position ? this.#surroundings.buildProperties.get(name) : whole;
    if (fallback !== undefined) return fallback;
    const isPartOfSecret = chain.some(isSecret) && owner.value !== whole;
    const advice = 'which is not defined. Set it in the environment, or in the option variables.';
    throw this.refusal(owner, `has ${isPartOfSecret ? 'a placeholder' : `the placeholder \${${name}}`}, ${advice}`);
  }
}

function layerOf(document: SpringDocument): Layer {
  return new Map(document.map((property) => [relaxed(property.name), property]));
}

function isSecret({ name, value }: Property): boolean {
  return /password/i.test(name) || /password=/i.test(value);
}

function firstOfEach<Item>(items: readonly Item[], keyOf: (item: Item) => string): Item[] {
  const seen = new Set<string>();
  return items.filter((item) => !seen.has(keyOf(item)) && seen.add(keyOf(item)));
}

function indexOutsideBraces(text: string, wanted: string, from: number): number {
  for (let at = from, depth = 0; at < text.length; at++) {
    if (depth === 0 && text[at] === wanted) return at;
    depth += text[at] === '{' ? 1 : text[at] === '}' ? -1 : 0;
  }
  return -1;
}
