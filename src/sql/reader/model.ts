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
  /** Set if the name stands for a WITH query, not for a stored table. */
  readonly commonTable: Name | undefined;
}

/** A subquery or a function in FROM. */
export interface Derived extends Span {
  readonly kind: 'derived';
  readonly alias: Name | undefined;
  readonly query: Query | undefined;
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

export interface Select extends Span {
  readonly kind: 'select';
  readonly isDistinct: boolean;
  /** With their aliases. */
  readonly items: readonly Expression[];
  readonly from: Source | undefined;
  readonly where: Clause;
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

/** From its WITH to its LIMIT. */
export interface Query extends Span {
  readonly kind: 'query';
  /** What UNION and its like combine, however they are parenthesised. */
  readonly terms: readonly (Select | Values | WholeTable)[];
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
  /** The WITH clause in front. The statement's own span starts after it. */
  readonly with: Span | undefined;
  /** The tables that it changes. If MySQL's UPDATE leaves that open, those that it may change. */
  readonly targets: readonly Table[];
  /** From the keyword on. */
  readonly returning: Span | undefined;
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

/** A statement that is neither a query nor a write, such as CALL or DDL. Nothing inside it is read. */
export interface Other extends Span {
  readonly kind: 'other';
  readonly verb: string;
}

/** Transaction control, or a SET. Its subqueries are among the blocks. */
export interface Control extends Span {
  readonly kind: 'control';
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
  /** Why the text cannot be understood. The lists are then empty. */
  readonly problem: string | undefined;
  readonly statements: readonly Statement[];
  /** At any depth, inner ones first. A write in a WITH clause is only here. */
  readonly blocks: readonly Block[];
  /** In the order of the text. Names of WITH queries are among them. */
  readonly tables: readonly Table[];
  readonly columns: readonly ColumnUse[];
}
