import type { SourceText } from '../../statement/xml/source-text.js';
import type { SourcePosition } from '../../support/errors/tybatis-error.js';
import type { Origin } from '../describe/variants/snippets.js';
import { positionOfOrigin } from '../describe/variants/text-position.js';
import type { FindingPlace } from './findings.js';
import { type Attribute, attributesAt, withoutSections } from './markup.js';

/** The texts of a run, for exact places and code frames. */
export class Sources {
  /** The files to report on. */
  readonly targets: readonly SourceText[];
  readonly #byFile: Map<string, SourceText>;
  readonly #context: ReadonlySet<string>;

  /** The files of the `context` only serve the references of the others. */
  constructor(targets: readonly SourceText[], context: readonly SourceText[]) {
    this.targets = targets;
    this.#context = new Set(context.map(({ file }) => file));
    this.#byFile = new Map([...targets, ...context].map((source) => [source.file, source]));
  }

  /** For the SQL of a decorator. */
  add(source: SourceText): void {
    if (!this.#byFile.has(source.file)) this.#byFile.set(source.file, source);
  }

  get(file: string): SourceText | undefined {
    return this.#byFile.get(file);
  }

  isTarget(place: FindingPlace): boolean {
    return typeof place === 'string' || !this.#context.has(place.file);
  }

  placeOf(origin: Origin): SourcePosition | undefined {
    return positionOfOrigin(origin, this.get(origin.node.position?.file ?? ''));
  }

  /** An attribute of the element at a place, as it is written. */
  attribute(place: FindingPlace, name: string): Attribute | undefined {
    if (typeof place === 'string') return undefined;
    const source = this.get(place.file);
    return source && attributesAt(source.text, source.offsetAt(place)).find((one) => one.name === name);
  }

  /** The place of an attribute's value, or of a `part` of it. Failing that, the element's own. */
  inAttribute(place: FindingPlace, name: string, part?: string | RegExp): FindingPlace {
    const attribute = this.attribute(place, name);
    if (!attribute || typeof place === 'string') return place;
    const found = part instanceof RegExp ? attribute.value.search(part) : attribute.value.indexOf(part ?? '');
    return this.get(place.file)!.positionAt(attribute.valueStart + Math.max(0, found));
  }

  /** The first element from `place` on with this tag, and with this value in an attribute if one is given. */
  elementFrom(place: FindingPlace, tag: string, value?: string): FindingPlace {
    const source = typeof place === 'string' ? undefined : this.get(place.file);
    if (!source) return place;
    const from = source.offsetAt(place as SourcePosition);
    const found = [...withoutSections(source.text).matchAll(new RegExp(`<${tag}\\s`, 'g'))].find(
      ({ index }) =>
        index >= from && (value === undefined || attributesAt(source.text, index).some((one) => one.value === value)),
    );
    return found ? source.positionAt(found.index) : place;
  }
}
