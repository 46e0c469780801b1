import { existsSync } from 'node:fs';
import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { dirname, relative, resolve, sep } from 'node:path';
import type { SourceText } from '../../statement/xml/source-text.js';
import { invalidConfig, messageOf } from '../../support/errors/tybatis-error.js';
import { getOrCreate, isObject } from '../../support/objects.js';
import { countBefore } from '../../support/sorted.js';
import type { Problem } from './findings.js';
import { attributesAt, withoutSections } from './markup.js';
import { RULES } from './rules.js';
import type { Sources } from './sources.js';

/** A known problem. It has no line, so it stays known when text moves. */
interface Entry {
  /** Relative to the baseline file. For a class, the name of the place. */
  readonly file: string;
  /** Of the statement, fragment or result map that it stands in. */
  readonly id: string;
  readonly rule: string;
  readonly message: string;
}

const FORMAT = 1;
const FIELDS = ['file', 'id', 'rule', 'message'] as const;
const DEFINITION = /<(?:select|insert|update|delete|sql|resultMap|parameterMap)\s/g;
/** The parts of a message that change with other files and tables. */
const UNSTEADY = / Did you mean .*| Nor does any other .*|(?<=defined twice).*|:\d+:\d+/gs;

const definitionLists = new WeakMap<SourceText, number[]>();

/** A file of the problems that a project has accepted for now. */
export class Baseline {
  readonly #path: string;
  #entries: readonly Entry[];

  private constructor(path: string, entries: readonly Entry[]) {
    this.#path = path;
    this.#entries = entries;
  }

  static async open(path: string, mayBeMissing: boolean): Promise<Baseline> {
    if (!existsSync(path)) {
      if (mayBeMissing) return new Baseline(path, []);
      throw invalidConfig(`There is no baseline at ${path}. Write it with --update-baseline.`);
    }
    let content: unknown;
    try {
      content = JSON.parse((await readFile(path, 'utf8')).trim());
    } catch (cause) {
      const reason = cause instanceof SyntaxError ? 'it is not valid JSON.' : messageOf(cause);
      throw invalidConfig(`Cannot read the baseline ${path}: ${reason}`);
    }
    const entries = isObject(content) && content['format'] === FORMAT ? content['problems'] : undefined;
    if (Array.isArray(entries) && entries.every(isEntry)) return new Baseline(path, entries);
    throw invalidConfig(`${path} is not a baseline that this version of tybatis can read.`);
  }

  /** Each entry excuses one problem, so a second of the same kind in one statement is new. */
  newAmong(problems: readonly Problem[], sources: Sources): Problem[] {
    const left = new Map<string, number>();
    for (const key of this.#entries.map(keyOf)) left.set(key, (left.get(key) ?? 0) + 1);
    return problems.filter((problem) => {
      const key = keyOf(this.#entryFor(problem, sources));
      const count = left.get(key) ?? 0;
      left.set(key, count - 1);
      return count <= 0 || !canBeAccepted(problem);
    });
  }

  /** The entries of files that this run did not check stay. */
  async update(problems: readonly Problem[], sources: Sources): Promise<void> {
    const checked = new Set(sources.targets.map(({ file }) => this.#relative(file)));
    const found = problems.filter(canBeAccepted).map((problem) => this.#entryFor(problem, sources));
    const foundKeys = new Set(found.map(keyOf));
    const others = this.#entries.filter(
      (entry) =>
        !checked.has(entry.file) &&
        !foundKeys.has(keyOf(entry)) &&
        existsSync(resolve(dirname(this.#path), entry.file)),
    );
    this.#entries = [...others, ...found].sort((a, b) => Number(keyOf(a) > keyOf(b)) - Number(keyOf(a) < keyOf(b)));
    try {
      await mkdir(dirname(this.#path), { recursive: true });
      await writeFile(this.#path, `${JSON.stringify({ format: FORMAT, problems: this.#entries }, undefined, 2)}\n`);
    } catch (cause) {
      throw invalidConfig(`Cannot write the baseline ${this.#path}: ${messageOf(cause)}`, { cause });
    }
  }

  #entryFor({ place, rule, message: whole }: Problem, sources: Sources): Entry {
    const message = whole.replace(UNSTEADY, '').replace(/\s+/g, ' ');
    if (typeof place === 'string') return { file: place, id: '', rule, message };
    const source = sources.get(place.file);
    return { file: this.#relative(place.file), id: source ? idAt(source, source.offsetAt(place)) : '', rule, message };
  }

  #relative(file: string): string {
    return existsSync(file) ? relative(dirname(this.#path), file).replaceAll(sep, '/') : file;
  }
}

function canBeAccepted({ rule }: Problem): boolean {
  return RULES[rule].stopsLoad !== true;
}

function isEntry(value: unknown): value is Entry {
  return isObject(value) && FIELDS.every((field) => typeof value[field] === 'string');
}

function keyOf(entry: Entry): string {
  return FIELDS.map((field) => entry[field]).join('\n');
}

function idAt(source: SourceText, offset: number): string {
  const starts = getOrCreate(definitionLists, source, () =>
    [...withoutSections(source.text).matchAll(DEFINITION)].map(({ index }) => index),
  );
  const start = starts[countBefore(starts, offset + 1, Number) - 1];
  return start === undefined ? '' : (attributesAt(source.text, start).find(({ name }) => name === 'id')?.value ?? '');
}
