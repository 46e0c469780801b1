import type { Description, PlacedRefusal, RefusalKind } from '../../codegen/database/description.js';
import type { Describable } from '../../codegen/database/statement-describer.js';
import { didYouMean } from '../../errors/suggest.js';
import { scanCode } from '../../sql/scan.js';
import type { Structure } from '../../sql/structure/model.js';
import { looseName } from '../../support/names.js';
import type { Range } from '../markup.js';
import { isSameName, namesIn, type NameUse, targetsIn } from './names-in-sql.js';
import type { Schema } from './schema.js';

/** Something that the database refuses, at an offset into the SQL. */
export interface Fault {
  readonly kind: RefusalKind;
  readonly offset: number;
  readonly message: string;
  /** Where its statement starts, in a text that may hold several. */
  readonly statementStart: number;
  /** The table that is missing. */
  readonly table?: string | undefined;
}

export interface Outcome {
  readonly faults: readonly Fault[];
  /** The last one. After a repair, that of the repaired text. */
  readonly description: Description;
  /** True if a fault could not be got past, so that more may lie behind it. */
  readonly isBlocked: boolean;
}

interface Edit extends Range {
  readonly text: string;
}

const MAX_REPAIRS = 30;
const MAX_TRIALS = 12;

/** Prepares one text. A database names only its first fault, so each unknown column is replaced, and it is asked again. */
export class Attempt {
  readonly #schema: Schema;
  readonly #sql: Describable;
  readonly #edits: Edit[] = [];
  readonly #faults: Fault[] = [];
  #names: NameUse[] = [];
  #structure!: Structure;

  constructor(schema: Schema, sql: Describable) {
    this.#schema = schema;
    this.#sql = sql;
  }

  async run(): Promise<Outcome> {
    const { marked } = this.#sql;
    let description = await this.#describe([]);
    if (description.refusals.length > 0) {
      this.#names = namesIn(scanCode(marked, this.#schema.describer.syntax), marked);
      this.#structure = this.#schema.structureOf(marked);
    }
    for (let round = 0; round < MAX_REPAIRS && description.refusals.length > 0; round++) {
      const repairs = this.#edits.length;
      for (const refusal of description.refusals) {
        if (refusal.kind === 'column' || /^missing FROM-clause/.test(refusal.message))
          await this.#repairColumns(refusal);
        // Any other complaint about a repaired text may be of our own making.
        else if (round === 0 || refusal.kind === 'table' || refusal.kind === 'ambiguous') await this.#note(refusal);
      }
      if (this.#edits.length === repairs) break;
      description = await this.#describe([]);
    }
    return { faults: this.#faults, description, isBlocked: description.refusals.length > 0 };
  }

  /** With the repairs so far and `more`. Offsets are turned back into those of the text as it was given. */
  async #describe(more: readonly Edit[]): Promise<Description> {
    const edits = [...this.#edits, ...more].sort((a, b) => a.start - b.start);
    const marked = edits.reduceRight(
      (sql, { start, end, text }) => sql.slice(0, start) + text + sql.slice(end),
      this.#sql.marked,
    );
    const back = (offset: number): number =>
      edits.reduce(
        (at, { start, end, text }) => (at > start ? Math.max(start, at - text.length + end - start) : at),
        offset,
      );
    const description = await this.#schema.describer.describe({ ...this.#sql, marked });
    const refusals = description.refusals.map((refusal) => ({
      ...refusal,
      start: back(refusal.start),
      end: back(refusal.end),
      offset: refusal.offset === undefined ? undefined : back(refusal.offset),
    }));
    return { ...description, refusals };
  }

  #namesWithin({ start, end }: Range): NameUse[] {
    const isRepaired = (name: NameUse): boolean =>
      this.#edits.some((edit) => edit.start < name.end && edit.end > name.start);
    return this.#names.filter((name) => name.start >= start && name.end <= end && !isRepaired(name));
  }

  async #note(refusal: PlacedRefusal): Promise<void> {
    const { kind, name = '', start: statementStart } = refusal;
    const last = name.split('.').at(-1)!;
    const tables = this.#structure.tables.filter(
      (one) => !one.commonTable && one.start >= statementStart && one.end <= refusal.end,
    );
    const missing = [];
    for (const table of kind === 'table' ? tables : [])
      if (!(await this.#schema.columnsOf(table.path.text)))
        missing.push({ offset: table.path.start, name: table.path.text, table: table.name.key });
    const named = this.#namesWithin(refusal).filter(({ parts }) => isSameName(parts.at(-1)!, last));
    const use = named.find(({ parts, next }) => (kind === 'routine' ? next === '(' : parts.length === 1)) ?? named[0];
    const offset = refusal.offset ?? (kind === 'repeated' ? named.at(-1) : use)?.start ?? statementStart;
    if (missing.length === 0 && /^(?:no such table|Table|relation) /.test(refusal.message) && kind === 'table')
      missing.push({ offset, name: last, table: last.toLowerCase() });
    for (const { name: written, ...where } of missing) {
      const hint = didYouMean(where.table, await this.#schema.tableNames());
      this.#faults.push({ kind, statementStart, ...where, message: `There is no table ${quoted(written)}.${hint}` });
    }
    if (missing.length === 0) this.#faults.push({ kind, offset, statementStart, message: sentence(refusal.message) });
  }

  async #repairColumns(refusal: PlacedRefusal): Promise<void> {
    const schema = this.#schema;
    const unrepaired = this.#namesWithin(refusal);
    const targets = targetsIn(this.#structure);
    const repairs = this.#edits.length;
    for (const { column, table } of targets.filter((one) => unrepaired.some(({ end }) => end === one.column.end))) {
      const labels = (await schema.columnsOf(table.path.text))?.map(({ label }) => label);
      if (!labels || (await schema.hasColumn(table.path.text, column.text))) continue;
      const isTaken = (label: string): boolean =>
        targets.some((one) => isSameName(one.column.key, label)) || this.#edits.some(({ text }) => text === label);
      const spare = labels.filter((label) => !isTaken(label) && /^[a-z_]\w*$/.test(label));
      const message = `${table.name.text} has no column ${quoted(column.text)}.${suggestion(column.key, labels)}`;
      this.#faults.push({ kind: 'column', offset: column.start, statementStart: refusal.start, message });
      const meant = /"(.*)"/.exec(suggestion(column.key, spare))?.[1];
      this.#edits.push({ ...column, text: meant ?? spare[0] ?? labels[0]! });
    }
    if (this.#edits.length > repairs) return;

    const culprits = await this.#culprits(
      refusal,
      unrepaired.filter(({ end }) => !targets.some((one) => one.column.end === end)),
    );
    for (const use of culprits) {
      this.#faults.push({
        kind: 'column',
        offset: use.start,
        statementStart: refusal.start,
        message: await this.#unknown(use),
      });
      this.#edits.push({ ...use, text: 'NULL' });
    }
    if (culprits.length === 0 && repairs === 0) await this.#note(refusal);
  }

  /** Where the database only names a column that stands in several places, each is tried with the others taken out. */
  async #culprits({ name = '', offset, start }: PlacedRefusal, names: readonly NameUse[]): Promise<NameUse[]> {
    if (offset !== undefined) return names.filter((use) => use.start <= offset && offset < use.end);
    const isTable = (use: NameUse): boolean =>
      this.#structure.tables.some((one) => one.start <= use.start && use.end <= one.end);
    const uses = names.filter(
      (use) => isSameName(use.parts.join('.'), name) && use.previous !== 'AS' && use.next !== '(' && !isTable(use),
    );
    if (uses.length <= 1 || uses.length > MAX_TRIALS) return uses.slice(0, 1);
    const culprits: NameUse[] = [];
    for (const use of uses) {
      const { refusals } = await this.#describe(
        uses.filter((one) => one !== use).map((one) => ({ ...one, text: 'NULL' })),
      );
      if (refusals.some((one) => one.start === start && one.kind === 'column' && one.name === name)) culprits.push(use);
    }
    return culprits.length > 0 ? culprits : uses.slice(0, 1);
  }

  async #unknown({ parts }: NameUse): Promise<string> {
    const [column, qualifier] = [parts.at(-1)!, parts.at(-2)];
    const { tables, problem, columns } = this.#structure;
    const aliases = tables.map(({ alias, name }) => (alias ?? name).key);
    const own = qualifier === undefined ? tables : tables.filter((_, at) => isSameName(aliases[at]!, qualifier));
    const lead = `There is no column "${parts.join('.')}".`;
    const isStranger = columns.some(
      ({ qualifiers, source }) => !source && qualifiers.at(-1)?.key === qualifier?.toLowerCase(),
    );
    if (qualifier !== undefined && own.length === 0 && isStranger && problem === undefined)
      return `${lead} No table here is called "${qualifier}".`;
    return (
      lead +
      suggestion(
        column,
        (await this.#schema.columnsOfAll(own)).map(({ label }) => label),
      )
    );
  }
}

/** Also finds `user_name` for `userName`. */
export function suggestion(name: string, labels: readonly string[]): string {
  const others = labels.filter((label) => label !== name);
  const alike = others.find((label) => looseName(label) === looseName(name));
  return alike === undefined ? didYouMean(name, others) : ` Did you mean "${alike}"?`;
}

function quoted(written: string): string {
  return `"${written.replace(/["`]/g, '')}"`;
}

function sentence(message: string): string {
  return message.replace(/^./, (letter) => letter.toUpperCase()).replace(/(?<![.?])$/, '.');
}
