/** Offsets in the text, from the first character of a token to the last of another. No comment is at either end. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

export interface Name extends Span {
  /** As it is written. */
  readonly text: string;
  /** Without quotes and in lower case. */
  readonly key: string;
}

export interface Expression extends Span {
  /**
   * Where it stands. A `condition` follows WHERE, ON, HAVING or the AND of a MERGE, a `group` GROUP BY or DISTINCT ON,
   * and a `conflict` ON CONFLICT. An `other` is a value to store, or any other run of text that can name a column.
   */
  readonly role: 'item' | 'condition' | 'group' | 'order' | 'conflict' | 'other';
  /** If it is one bound value and nothing else, the index of that among the values. */
  readonly valueIndex: number | undefined;
}

/** A WHERE or an ON, or the place for one. */
export interface Clause {
  readonly condition: Expression | undefined;
  /** Where the text before the keyword ends. A missing clause goes here. */
  readonly at: number;
}

/** A name where a table is due. Its span includes ONLY, partitions, the alias and hints. */
export interface Table extends Span {
  readonly kind: 'table';
  /** With its qualifiers. */
  readonly path: Span & { readonly text: string };
  readonly name: Name;
  readonly schema: Name | undefined;
  readonly alias: Name | undefined;
  /** Where an alias is or would go: after the name and its partitions. */
  readonly aliasAt: number;
  /** As in `t AS x (a, b)`. */
  readonly renamesColumns: boolean;
  /** Set if the name stands for a WITH query, not for a stored table. It is the `name` of that `CommonTable`. */
  readonly commonTable: Name | undefined;
}

/** A subquery or a function in FROM, or a FROM clause that a tolerant reading gave up on. */
export interface Derived extends Span {
  readonly kind: 'derived';
  readonly alias: Name | undefined;
  readonly query: Query | undefined;
  /** As in `(…) AS x (a, b)`. */
  readonly renamesColumns: boolean;
}

/** Sources in parentheses. */
export interface Group extends Span {
  readonly kind: 'group';
  readonly inner: Source;
  readonly alias: Name | undefined;
}

export interface Join extends Span {
  readonly kind: 'join';
  /** A comma and CROSS JOIN are inner joins. */
  readonly type: 'inner' | 'left' | 'right' | 'full';
  readonly left: Source;
  readonly right: Source;
  readonly on: Expression | undefined;
  /** Its span includes the keyword. */
  readonly using: (Span & { readonly columns: readonly Name[] }) | undefined;
  readonly isNatural: boolean;
}

export type Source = Table | Derived | Group | Join;

/** A name and its parentheses. CAST, EXISTS and a type with a length count too. */
export interface FunctionCall extends Span {
  readonly name: Name;
  readonly qualifiers: readonly Name[];
  /** What stands between its commas. */
  readonly arguments: readonly Span[];
  /** OVER follows it. */
  readonly isWindow: boolean;
}

/** An entry of a select list, of RETURNING or of ORDER BY. Its span includes an alias or a direction. */
export interface ListItem extends Expression {
  /** Without the alias or the direction. */
  readonly expression: Expression;
  /** Set if the expression is one column, `*` or `t.*`, and nothing else. */
  readonly column: ColumnUse | undefined;
  /** The calls in the expression, outer ones first. Those of its subqueries are left out. */
  readonly calls: readonly FunctionCall[];
}

export interface SelectItem extends ListItem {
  readonly alias: Name | undefined;
}

/** The span of each optional clause includes its keywords. */
export interface Select extends Span {
  readonly kind: 'select';
  readonly isDistinct: boolean;
  readonly distinctOn: Span | undefined;
  readonly items: readonly SelectItem[];
  readonly from: Source | undefined;
  readonly where: Clause;
  readonly groupBy: Span | undefined;
  readonly having: Span | undefined;
  readonly window: Span | undefined;
  /** FOR UPDATE and its like, to the end of the select. */
  readonly lock: Span | undefined;
}

/** Its span includes the parentheses. */
export interface Row extends Span {
  readonly values: readonly Expression[];
}

export interface Values extends Span {
  readonly kind: 'values';
  readonly rows: readonly Row[];
}

/** `TABLE t`, or the `t` of SQLite's `x IN t`. */
export interface WholeTable extends Span {
  readonly kind: 'whole-table';
  readonly table: Table;
}

/** From its WITH to its LIMIT. The span of each clause includes its keywords. */
export interface Query extends Span {
  readonly kind: 'query';
  readonly with: Span | undefined;
  /** What its own set operators combine. One that is in parentheses is a query. */
  readonly operands: readonly (Select | Values | WholeTable | Query)[];
  /** Those between the operands, such as `UNION ALL`. */
  readonly operators: readonly string[];
  /** What UNION and its like combine, however they are parenthesised. */
  readonly terms: readonly (Select | Values | WholeTable)[];
  readonly orderBy: (Span & { readonly terms: readonly ListItem[] }) | undefined;
  /** LIMIT, OFFSET and FETCH. */
  readonly limit: Span | undefined;
  /** FOR UPDATE and its like, in any of its operands that is not in parentheses. */
  readonly lock: Span | undefined;
  /** Where the rows go in place of the result: variables, a file or a new table. */
  readonly into: Span | undefined;
}

/** One definition of a WITH clause. */
export interface CommonTable {
  readonly name: Name;
  /** Empty unless it names its columns. */
  readonly columns: readonly Name[];
  readonly body: Query | Write;
}

export interface Assignment extends Span {
  /** The table or alias in front of the column, in MySQL. */
  readonly qualifier: Name | undefined;
  readonly column: Name;
  /** Undefined in `(a, b) = (SELECT …)`, and where only a part of the column is set, as in `a[1] = …`. */
  readonly value: Expression | undefined;
}

/** ON CONFLICT … DO UPDATE, or ON DUPLICATE KEY UPDATE. DO NOTHING has no assignments. */
export interface Upsert extends Span {
  readonly assignments: readonly Assignment[];
  /** MySQL has none. */
  readonly where: Clause | undefined;
  /** Under MariaDB's SIMULTANEOUS_ASSIGNMENT, where an edit must not set a column a second time. */
  readonly assignsAtOnce?: boolean;
}

/** What an INSERT, or the INSERT of a MERGE, puts in. */
export interface NewRows {
  /** Its span includes the parentheses. */
  readonly columns: (Span & { readonly names: readonly Name[] }) | undefined;
  /** Where a missing list of columns would go. */
  readonly columnsAt: number;
  readonly source:
    | Values
    | Query
    | (Span & { readonly kind: 'set'; readonly assignments: readonly Assignment[] })
    | (Span & { readonly kind: 'default-values' });
  /** Other names for the columns, for an upsert to use: the parentheses of MySQL's `AS new (a, b)`. */
  readonly renamed: Span | undefined;
}

interface WriteParts extends Span {
  /** Its first word, in upper case. */
  readonly verb: string;
  /** The WITH clause in front. The statement's own span starts after it. */
  readonly with: Span | undefined;
  /** The tables that it changes. If MySQL's UPDATE leaves that open, those that it may change. */
  readonly targets: readonly Table[];
  /** From the keyword on. */
  readonly returning: (Span & { readonly items: readonly SelectItem[] }) | undefined;
}

export interface Insert extends WriteParts, NewRows {
  readonly kind: 'insert';
  /** REPLACE, or INSERT OR REPLACE. */
  readonly replaces: boolean;
  readonly ignores: boolean;
  readonly upserts: readonly Upsert[];
}

export interface Change extends WriteParts {
  readonly kind: 'update' | 'delete';
  /** Everything that WHERE can see, the targets included. One table alone is a `Table`. */
  readonly from: Source;
  readonly assignments: readonly Assignment[];
  readonly where: Clause;
  /** ORDER BY and LIMIT. */
  readonly tail: Span | undefined;
  /** UPDATE OR REPLACE. */
  readonly replaces: boolean;
}

export interface MergeAction {
  readonly when: 'matched' | 'not-matched' | 'not-matched-by-source';
  /** What follows AND. */
  readonly and: Clause;
  readonly assignments: readonly Assignment[];
  readonly insert: NewRows | undefined;
}

export interface Merge extends WriteParts {
  readonly kind: 'merge';
  readonly using: Source;
  readonly on: Expression;
  readonly actions: readonly MergeAction[];
}

export type Write = Insert | Change | Merge;

/** A statement that is neither a query nor a write, such as CALL or DDL, or that a tolerant reading gave up on. */
export interface Other extends Span {
  readonly kind: 'other';
  readonly verb: string;
}

/** Transaction control, or a SET. Its subqueries are among the blocks. */
export interface Control extends Span {
  readonly kind: 'control';
  readonly verb: string;
}

export type Statement = Query | Write | Control | Other;

/** Whatever can name tables. */
export type Block = Select | WholeTable | Write;

/** A name in an expression. One without a qualifier may also be a keyword or an alias. */
export interface ColumnUse {
  /** The column of `t.*` has the text `*`. */
  readonly column: Name;
  /** `schema.table`, `table` or an alias. */
  readonly qualifiers: readonly Name[];
  /** What the qualifiers stand for. */
  readonly source: Table | Derived | Group | undefined;
  /** The sources of the block that it stands in. */
  readonly nearby: readonly (Table | Derived | Group)[];
}

export interface Structure {
  /** Why the text cannot be understood. The lists are then empty, or after a tolerant reading incomplete. */
  readonly problem: string | undefined;
  readonly statements: readonly Statement[];
  /** At any depth, inner ones first. A write in a WITH clause is only here. */
  readonly blocks: readonly Block[];
  /** In the order of the text. Names of WITH queries are among them. */
  readonly tables: readonly Table[];
  readonly columns: readonly ColumnUse[];
  /** Without aliases and directions. One that holds a subquery comes after those of the subquery. */
  readonly expressions: readonly Expression[];
  /** At any depth, inner ones first. */
  readonly queries: readonly Query[];
  readonly commonTables: readonly CommonTable[];
  readonly calls: readonly FunctionCall[];
}
