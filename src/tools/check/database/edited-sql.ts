import type { Describable, Description } from '../../describe/statement-describer.js';
import { scanCode } from '../../../sql/scan.js';
import type { Structure } from '../../../sql/reader/model.js';
import type { Range } from '../markup.js';
import { namesIn, type NameUse } from './names-in-sql.js';
import type { Schema } from './schema.js';

export interface Edit extends Range {
  readonly text: string;
}

/** A text with the repairs made to it so far. Every offset is into the text as it was given. */
export class EditedSql {
  readonly schema: Schema;
  readonly edits: Edit[] = [];
  readonly #sql: Describable;
  #names: NameUse[] | undefined;
  #structure: Structure | undefined;

  constructor(schema: Schema, sql: Describable) {
    this.schema = schema;
    this.#sql = sql;
  }

  get structure(): Structure {
    return (this.#structure ??= this.schema.structureOf(this.#sql.marked));
  }

  /** Those that have not been repaired. */
  namesWithin({ start, end }: Range): NameUse[] {
    const { marked } = this.#sql;
    this.#names ??= namesIn(scanCode(marked, this.schema.describer.syntax), marked);
    const isRepaired = (name: NameUse): boolean =>
      this.edits.some((edit) => edit.start < name.end && edit.end > name.start);
    return this.#names.filter((name) => name.start >= start && name.end <= end && !isRepaired(name));
  }

  /** With the repairs so far, and `more` for this once. */
  async describe(more: readonly Edit[] = []): Promise<Description> {
    const edits = [...this.edits, ...more].sort((a, b) => a.start - b.start);
    const marked = edits.reduceRight(
      (sql, { start, end, text }) => sql.slice(0, start) + text + sql.slice(end),
      this.#sql.marked,
    );
    const back = (offset: number): number =>
      edits.reduce(
        (at, { start, end, text }) => (at > start ? Math.max(start, at - text.length + end - start) : at),
        offset,
      );
    const description = await this.schema.describer.describe({ marked, parameters: this.#sql.parameters ?? [] });
    const refusals = description.refusals.map((refusal) => ({
      ...refusal,
      start: back(refusal.start),
      end: back(refusal.end),
      offset: refusal.offset === undefined ? undefined : back(refusal.offset),
    }));
    return { ...description, refusals };
  }
}
