import { dialectNamed, DIALECTS, fallbackDialect } from '../../dialect/built-in.js';
import type { DescribedType, Refusal } from '../../dialect/description.js';
import { SqlText } from '../../sql/sql-text.js';
import type { SqlSyntax } from '../../sql/syntax.js';
import type { TemplateNode } from '../../statement/template/nodes.js';
import { type QueryShape, queryShape, upperName } from '../describe/query-shape.js';
import { type Description, type StatementDescriber, withMappedParameters } from '../describe/statement-describer.js';
import { STAND_IN_LABEL } from '../describe/variants/stand-ins.js';
import { type SqlVariant, Variants } from '../describe/variants/variants.js';
import type { KnownTables } from './known-tables.js';
import { type Body, UNKNOWN_SQL } from './mapper-model.js';
import { describedColumns } from './results/described-columns.js';
import { listedColumns } from './results/listed-columns.js';
import { ASSUMED_COLUMNS, mergeColumns, type ResultColumns } from './results/result-columns.js';

interface Sample {
  readonly variant: SqlVariant;
  readonly text: SqlText;
  readonly shape: QueryShape | undefined;
  description?: Description;
}

/** The SQL that one body can give, and what a database says of it. */
export class Survey {
  readonly body: Body;
  /** With no database named, it is one that takes every kind of quoted name. */
  readonly syntax: SqlSyntax;
  readonly #samples: readonly Sample[];
  /** The variants that it takes to reach every branch. */
  readonly #covering: ReadonlySet<SqlVariant>;

  constructor(body: Body, syntax: SqlSyntax | undefined, givesRows: boolean) {
    const { databaseId } = body;
    this.body = body;
    const known = syntax ?? dialectNamed(databaseId)?.syntax;
    this.syntax = known ?? fallbackDialect.syntax;
    const grammars = known ? [known.grammar] : Object.values(DIALECTS).map((dialect) => dialect.syntax.grammar);
    const variants = new Variants(withPastes(body.nodes), { databaseId, syntax: this.syntax });
    const sampleOf = (variant: SqlVariant): Sample => {
      const text = new SqlText(variant.marked, this.syntax);
      return { variant, text, shape: queryShape(text, grammars) };
    };
    this.#covering = new Set(variants.full());
    const hasSparse = givesRows && variants.branches.length > 0;
    const few = [...variants.full(), ...(hasSparse ? [variants.variant('sparse')!] : [])].map(sampleOf);
    // Most branches are in the WHERE, and there it tells nothing new to try each alone.
    this.#samples = hasSparse && new Set(few.map(withoutWhere)).size > 1 ? variants.all().map(sampleOf) : few;
  }

  /** Of each variant. Undefined is one that gives no rows, or that cannot be read. */
  get shapes(): (QueryShape | undefined)[] {
    return this.#samples.map(({ shape }) => shape);
  }

  get texts(): SqlText[] {
    return this.#samples.map(({ text }) => text);
  }

  /** Each variant, with what its `#{…}` said. */
  get boundTexts(): { text: SqlText; specs: SqlVariant['parameters'] }[] {
    return this.#samples.map(({ text, variant }) => ({ text, specs: variant.parameters }));
  }

  /** Variants that differ only in their WHERE give the same columns, so one of them is enough. */
  async describe(describer: StatementDescriber): Promise<void> {
    const answered = new Set<string>();
    for (const sample of this.#samples) {
      const { variant } = sample;
      const key = withoutWhere(sample);
      if (variant.standIns.some(({ role }) => role === 'name')) continue;
      if (!this.#covering.has(variant) && answered.has(key)) continue;
      sample.description = await describer.describe(withMappedParameters(variant, this.body.parameters, this.syntax));
      if (sample.description.refusals.length === 0) answered.add(key);
    }
  }

  /** Set if the database has refused every variant. It `isCertain` if the schema lacks something that the SQL names. */
  get refusal(): (Refusal & { readonly isCertain: boolean }) | undefined {
    if (!this.#samples.every(({ description }) => description?.refusals.length)) return undefined;
    const refusals = this.#samples.map(({ variant, description }) => {
      const refusal = description!.refusals[0]!;
      const isOurs = variant.standIns.some(({ role }) => role === 'sources' || role === 'columns');
      // A later statement may use a table that an earlier one creates.
      const isFirst = variant.marked.slice(0, refusal.start).split(';').length === 1;
      return { ...refusal, isCertain: /^(?:column|table)$/.test(refusal.kind) && !isOurs && isFirst };
    });
    return refusals.find(({ isCertain }) => isCertain) ?? refusals[0];
  }

  /** The types that the database expects, by the path in each `#{…}`. */
  get parameterTypes(): [path: string, type: DescribedType][] {
    return this.#samples.flatMap(({ variant, description }) =>
      variant.parameters.flatMap((spec, at) => {
        const type = description?.parameters[at];
        return spec && type ? [[spec.property, type] as [string, DescribedType]] : [];
      }),
    );
  }

  /** The columns of the nth result set. */
  columns(nth: number, tables: KnownTables): ResultColumns {
    const described = this.#samples.filter(({ description }) => description?.resultSets?.[nth]);
    if (described.length === 0 && nth > 0) return ASSUMED_COLUMNS;
    const unprepared = this.#samples.filter(({ variant }) => variant.standIns.some(({ role }) => role === 'name'));
    const samples = described.length > 0 ? [...described, ...(nth === 0 ? unprepared : [])] : this.#samples;
    // A sparse variant may be left with no SQL, or no select list.
    const usable = samples.filter(({ variant, shape }) => variant.style === 'full' || shape?.items.length);
    return mergeColumns(usable.map((sample) => this.#columnsOf(sample, nth, tables)));
  }

  #columnsOf({ variant, text, shape, description }: Sample, nth: number, tables: KnownTables): ResultColumns {
    const described = description?.resultSets?.[nth];
    if (!described && !shape) return ASSUMED_COLUMNS;
    const columns = described
      ? describedColumns(described, nth === 0 ? shape : undefined, tables)
      : listedColumns(shape!, text, tables);
    const [start = 0, end = 0] = [shape?.items[0]?.start, shape?.items.at(-1)?.end];
    const pasted = variant.standIns.filter((one) => one.role === 'columns' || (one.end > start && one.start < end));
    const hasStar = shape?.items.some(({ isStar }) => isStar) === true;
    const mayJoin = hasStar && variant.standIns.some(({ role }) => role === 'sources');
    if (pasted.length === 0) return mayJoin ? { ...columns, others: 'assumed' } : columns;
    // What stood in for a `${…}` says nothing about the type of what will.
    const isGuessed = (label: string): boolean =>
      shape?.items.some(
        (item) =>
          upperName(item.name) === label.toUpperCase() &&
          pasted.some((one) => one.end > item.start && one.start < item.end),
      ) === true;
    const all = columns.all
      .filter(({ label }) => !label.toLowerCase().includes(STAND_IN_LABEL))
      .map((one) => (isGuessed(one.label) ? { ...one, values: [undefined], isNullable: undefined } : one));
    const isFirstPasted = pasted.some((one) => one.start < (shape?.items[0]?.end ?? 0));
    const isOpen = pasted.some(({ role }) => role !== 'value');
    return {
      all,
      firsts: isFirstPasted && !columns.firsts[0]?.values[0]?.isSmall ? [undefined] : columns.firsts,
      others: isOpen ? 'perhaps' : columns.others,
    };
  }
}

/** A fragment that is not known is like pasted text. */
function withPastes(nodes: readonly TemplateNode[]): TemplateNode[] {
  return nodes.map((node) => {
    if (node === UNKNOWN_SQL) return { kind: 'text', text: ' ${fragment} ' };
    return 'children' in node ? { ...node, children: withPastes(node.children) } : node;
  });
}

function withoutWhere({ variant: { marked }, shape }: Sample): string {
  const where = shape?.where ?? [];
  const before = where.length === 0 ? marked : marked.slice(0, where[0]!.start).replace(/WHERE\s*$/i, '');
  return `${before} ${marked.slice(where.at(-1)?.end ?? marked.length)}`.replace(/\s+/g, ' ').trim();
}
