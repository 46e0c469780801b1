import type { TableColumn, Tables } from '../model/table.js';
import { RawSql } from '../../sql/fragment.js';
import { joinSql } from '../../sql/sql-writer.js';
import { invalidParameter, type TybatisError } from '../../support/errors/tybatis-error.js';
import { modelOf, selectedIn, type Term, type WrapperState, type WriteSql } from './wrapper-state.js';
import { type LikeShape, WrapperWriter } from './wrapper-writer.js';

const LIKE_CONDITIONS = new Map<string, LikeShape>([
  ['LIKE', { before: '%', after: '%' }],
  ['LIKE_LEFT', { before: '%', after: '' }],
  ['LIKE_RIGHT', { before: '', after: '%' }],
]);

/** Always in parentheses, so that an `or()` cannot reach past conditions that are added around them. */
export function writeTerms(writer: WrapperWriter, terms: readonly Term[]): void {
  writer.text('(');
  terms.forEach(({ connector, write }, at) => write(at === 0 ? writer : writer.text(` ${connector} `)));
  writer.text(')');
}

export function misplacedLock(): TybatisError {
  return invalidParameter(
    "forUpdate() and forShare() work only in BaseMapper's own selects. Write the lock into a statement of your own.",
  );
}

/** The parts of a wrapper's SQL, for one factory. */
export class Segments {
  readonly #state: WrapperState;
  readonly #tables: Tables;

  constructor(state: WrapperState, tables: Tables) {
    if (state.pending?.length || (state.entity && !modelOf(state))) {
      throw invalidParameter(
        'Only a BaseMapper method can tell which entity this wrapper is for. Give it the class: new QueryWrapper(User).',
      );
    }
    this.#state = state;
    this.#tables = tables;
  }

  writer(): WrapperWriter {
    return new WrapperWriter(this.#state, this.#tables);
  }

  /** To be joined with AND. */
  conditions(): RawSql[] {
    const { terms } = this.#state;
    const conditions = this.entityConditions();
    if (terms.length > 0) conditions.push(this.#render((writer) => writeTerms(writer, terms)));
    return conditions;
  }

  entityConditions(): RawSql[] {
    const [model, { entity }] = [modelOf(this.#state), this.#state];
    if (!model || !entity) return [];
    const table = this.#tables.of(model.type);
    return table
      .columnsIn([entity])
      .filter((column) => column.takes('where', entity[column.property]))
      .map((column) => this.#render((writer) => writeFieldCondition(writer, column, entity[column.property] ?? null)));
  }

  /** Puts `first` and the comment in front of a statement. There they also survive the cuts that paging makes. */
  headed(statement: RawSql): RawSql {
    const { first, comment } = this.#state;
    if (first === undefined && comment === undefined) return statement;
    // `first` may end in a line comment.
    const head = (first === undefined ? '' : `${first}\n`) + (comment === undefined ? '' : `${comment} `);
    return this.writer().text(head).put(statement).done();
  }

  /** Whatever follows the conditions, with a space in front. */
  tail(ordered = true): RawSql {
    const { groupBy, having, orderBy, last } = this.#state;
    const writer = this.writer();
    const clause = (lead: string, pieces: readonly WriteSql[], separator: string): void => {
      if (pieces.length > 0) writer.text(lead).list(pieces, separator, (write) => write(writer));
    };
    clause(' GROUP BY ', groupBy, ',');
    clause(' HAVING ', having, ' AND ');
    if (ordered) clause(' ORDER BY ', orderBy, ',');
    return writer.text(last === undefined ? '' : ` ${last}`).done();
  }

  select(): RawSql | null {
    const { aggregates } = this.#state;
    const columns = selectedIn(this.#state, this.#tables) ?? [];
    if (columns.length + aggregates.length === 0) return null;
    const writer = this.writer();
    return writer
      .list(columns, ',', (column) => writer.column(column))
      .text(columns.length > 0 && aggregates.length > 0 ? ',' : '')
      .list(aggregates, ',', ({ name, column, alias }) =>
        writer.text(`${name}(`).column(column).text(') AS ').column(alias),
      )
      .done();
  }

  assignments(): RawSql[] {
    return this.#state.assignments.map(({ write }) => this.#render(write));
  }

  /** What XML reads as `ew.<name>`. */
  property(name: string): unknown {
    const flag = /^(is|)(nonEmpty|empty)Of(Where|Normal|Entity)$/i.exec(name);
    if (flag) return this.#isEmpty(flag[3]!.toLowerCase()) === (flag[2]!.toLowerCase() === 'empty');
    // OGNL finds a getter under either case of its first letter.
    switch (name.charAt(0).toLowerCase() + name.slice(1)) {
      case 'sqlComment':
        return this.#state.comment === undefined ? null : new RawSql(this.#state.comment);
      case 'sqlFirst':
        return this.#state.first === undefined ? null : new RawSql(`${this.#state.first}\n`);
      case 'sqlSegment':
        return this.#segment('');
      case 'customSqlSegment':
        return this.#segment('WHERE ');
      case 'sqlSelect':
        return this.select();
      case 'sqlSet':
        return this.#state.assignments.length === 0 ? null : joinSql(this.assignments(), ',');
      case 'entity':
        return this.#state.entity ?? null;
      default:
        return undefined;
    }
  }

  /** `part` is `normal` for the wrapper's own conditions, `entity` for its entity's, and `where` for both. */
  #isEmpty(part: string): boolean {
    if (part !== 'entity' && this.#state.terms.length > 0) return false;
    return part === 'normal' || this.entityConditions().length === 0;
  }

  #segment(keyword: string): RawSql {
    if (this.#state.lock) throw misplacedLock();
    const conditions = this.conditions();
    return this.writer()
      .text(conditions.length === 0 ? '' : keyword)
      .put(joinSql(conditions, ' AND '))
      .put(this.tail())
      .done();
  }

  #render(write: WriteSql): RawSql {
    const writer = this.writer();
    write(writer);
    return writer.done();
  }
}

function writeFieldCondition(writer: WrapperWriter, column: TableColumn, value: unknown): unknown {
  const { property } = column;
  const { condition = 'EQUAL' } = column.field.options;
  if (value === null) return writer.column(property).text(condition === 'NOT_EQUAL' ? ' IS NOT NULL' : ' IS NULL');
  const like = LIKE_CONDITIONS.get(condition);
  if (like) return writer.like(property, String(value as string), like);
  const form = { EQUAL: '%s = #{%s}', NOT_EQUAL: '%s <> #{%s}' }[condition as string] ?? `(${condition})`;
  return form.split(/(#\{%s\}|%s|%%)/).forEach((part) => {
    if (part === '%s') writer.column(property);
    else if (part === '#{%s}') writer.value(column.bound(value));
    else writer.put(new RawSql(part === '%%' ? '%' : part.replaceAll('&lt;', '<').replaceAll('&gt;', '>')));
  });
}
