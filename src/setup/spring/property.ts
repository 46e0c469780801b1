import type { SourcePosition } from '../../support/errors/tybatis-error.js';

/** One key of a Spring configuration, with placeholders still in its value. */
export interface Property {
  /** As written, such as `mybatis.mapperLocations[0]`. */
  readonly name: string;
  readonly value: string;
  /** Absent for one that comes from the environment or from an option. */
  readonly position?: SourcePosition | undefined;
}

/** A file holds one document, or several with `---` between them. */
export type SpringDocument = readonly Property[];

export function partsOf(name: string): string[] {
  return (name.match(/\[[^\]]*\]|[^.[\]]+/g) ?? []).map((part) => part.replace(/^\[|\]$/g, '')).filter(Boolean);
}

/** The same for all spellings of a key: `mapper-locations`, `mapperLocations` and `mapper_locations`. */
export function relaxed(name: string): string {
  return partsOf(name).join('.').replace(/[-_]/g, '').toLowerCase();
}

/** After a missing space, as in `password:secret`, the value is part of the key. */
export function shownName({ name }: Property): string {
  return name.split(/[:=\s]/, 1)[0]!;
}

export function isSpringFile(path: string): boolean {
  return /\.(?:ya?ml|properties)$/i.test(path);
}
