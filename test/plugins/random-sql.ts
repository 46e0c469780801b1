import type { Dialect } from '../support/databases.js';

/** `@s` is shared. Each has the columns id, k, v, dept and tenant_id. */
const TABLES = ['@a', '@b', '@c', '@s'];

interface From {
  sql: string;
  /** The names that columns can be qualified with. Each has at least id, k and v. */
  names: string[];
}

/** Writes random statements, most of which are valid. `@a` stands for a table, and `@.` for its schema. */
export class RandomSql {
  #aliases = 0;
  #hasWith = false;

  constructor(
    private readonly dialect: Dialect,
    private readonly below: (limit: number) => number,
  ) {}

  /** Any columns, from one level. */
  select(): string {
    if (this.#chance(2)) return this.#query(2, []);
    const from = this.#from(2, [], 3);
    return `${this.#maybe(4, () => this.#with(1, []))}select * from ${from.sql}${this.#where(1, from.names)}`;
  }

  write(): string {
    const target = this.#pick(TABLES.slice(0, 3));
    const lead = this.dialect === 'mysql' ? '' : this.#maybe(5, () => this.#with(1, []));
    return lead + this.#pick([() => this.#update(target), () => this.#delete(target), () => this.#insert(target)])();
  }

  #update(target: string): string {
    if (this.#chance(2)) return `update ${target} set v = ${this.#value(1, [target])}${this.#where(1, [target])}`;
    const { sql, names } = this.#from(1, [], 2);
    if (this.dialect !== 'mysql')
      return `update ${target} as t set v = 9 from ${sql}${this.#where(1, ['t', ...names])}`;
    return `update ${sql} set ${this.#pick(names)}.v = 9${this.#where(1, names)}`;
  }

  #delete(target: string): string {
    if (this.dialect === 'sqlite' || this.#chance(2)) return `delete from ${target}${this.#where(1, [target])}`;
    const { sql, names } = this.#from(1, [], 2);
    if (this.dialect === 'postgresql') return `delete from ${target} t using ${sql}${this.#where(1, ['t', ...names])}`;
    const doomed = [...new Set([this.#pick(names), this.#pick(names)])].join(', ');
    return `delete ${this.#pick([`${doomed} from`, `from ${doomed} using`])} ${sql}${this.#where(1, names)}`;
  }

  #insert(target: string): string {
    const head = `insert into ${target} (id, k, v) `;
    if (this.#chance(3)) return `${head}values (101, (${this.#scalar(1, [])}), ${this.#value(1, [])}), (102, 1, 2)`;
    const rows = `select 200 + count(*), max(k), min(v) from (${this.#query(1, [])}) q`;
    return head + rows + this.#maybe(2, () => ` union all select id + 300, k, v from ${this.#pick(TABLES)}`);
  }

  /** Gives the columns id, k and v. */
  #query(depth: number, outer: string[]): string {
    const lead = depth > 0 ? this.#maybe(3, () => this.#with(depth - 1, outer)) : '';
    const operator = this.#pick(['union', 'union all', 'except', 'intersect']);
    const term = () =>
      this.dialect !== 'sqlite' && this.#chance(5) ? `(${this.#term(depth, outer)})` : this.#term(depth, outer);
    return lead + term() + this.#maybe(5, () => ` ${operator} ${term()}`);
  }

  #term(depth: number, outer: string[]): string {
    const { sql, names } = this.#from(depth, outer, 2);
    const all = [...names, ...outer];
    const rest = `from ${sql}${this.#where(depth, all)}`;
    if (!this.#chance(5))
      return `select ${this.#column(names)} as id, ${this.#column(names)} as k, ${this.#value(depth, all)} as v ${rest}`;
    const key = this.#column(names);
    const having = this.#maybe(2, () => ` having count(*) <> ${this.#value(depth, [])}`);
    return `select ${key} as id, count(*) as k, max(${this.#column(names)}) as v ${rest} group by ${key}${having}`;
  }

  /** Its queries have the names of tables, to shadow them. */
  #with(depth: number, outer: string[]): string {
    // MariaDB 10.11 can crash on WITH clauses that nest and shadow tables.
    if (this.dialect === 'mysql' && this.#hasWith) return '';
    this.#hasWith = true;
    const [first, second] = [this.#pick(TABLES), this.#pick(TABLES)];
    if (this.#chance(4)) {
      const seed = `select id, k, v from ${this.#pick([`@.${first}`, second])}`;
      const step = `select r.id + 3, x.k, r.v from ${first} r left join ${second} x on x.id = r.k where r.id < 9`;
      return `with recursive ${first} (id, k, v) as (${seed} union ${step}) `;
    }
    const names = [...new Set([first, second])];
    return `with ${names.map((name) => `${name} as (${this.#query(depth, outer)})`).join(', ')} `;
  }

  #from(depth: number, outer: string[], joins: number): From {
    let from = this.#source(depth, outer, this.#chance(3));
    for (let count = this.below(joins + 1); count > 0; count--) {
      const right = this.#chance(5) ? this.#group(depth, outer) : this.#source(depth, outer, false);
      const names = [...from.names, ...right.names];
      const type = this.#pick(['', 'left ', 'left outer ', 'right ', this.dialect === 'mysql' ? 'inner ' : 'full ']);
      const on = () =>
        `on ${this.#column(from.names.slice(-1))} = ${this.#column(right.names)}` +
        this.#maybe(3, () => ` ${this.#pick(['and', 'or'])} ${this.#test(depth, right.names)}`);
      const join = this.#pick([
        () => `, ${right.sql}`,
        () => ` cross join ${right.sql}`,
        () => ` ${type}join ${right.sql} ${on()}`,
        () => ` ${type}join ${right.sql} ${on()}`,
        () => ` ${type}join ${right.sql} ${on()}`,
        () => ` ${type}join ${right.sql} using (${this.#pick(['k', 'id', 'k, v'])})`,
        () => ` natural ${type}join ${right.sql}`,
        () => (this.dialect === 'postgresql' ? this.#lateral(from, right) : ` join ${right.sql}`),
      ]);
      from = { sql: from.sql + join(), names };
    }
    return from;
  }

  #lateral(left: From, right: From): string {
    const alias = `t${this.#aliases++}`;
    return ` left join lateral (${this.#term(0, left.names)}) ${alias} on true cross join ${right.sql}`;
  }

  /** Without its parentheses it is a join that nests to the right. */
  #group(depth: number, outer: string[]): From {
    const [one, other] = [this.#source(depth, outer, false), this.#source(0, outer, false)];
    const type = this.#pick(['', 'left ', 'right ']);
    const sql = `${one.sql} ${type}join ${other.sql} on ${this.#column(one.names)} = ${this.#column(other.names)}`;
    return {
      sql: this.dialect !== 'sqlite' && this.#chance(3) ? sql : `(${sql})`,
      names: [...one.names, ...other.names],
    };
  }

  #source(depth: number, outer: string[], isBare: boolean): From {
    const alias = `t${this.#aliases++}`;
    if (depth > 0 && this.#chance(4))
      return { sql: `(${this.#query(depth - 1, this.dialect === 'mysql' ? [] : outer)}) ${alias}`, names: [alias] };
    const table = this.#maybe(6, () => '@.') + this.#pick(TABLES);
    return isBare
      ? { sql: table, names: [table] }
      : { sql: `${table} ${this.#pick(['', 'as '])}${alias}`, names: [alias] };
  }

  #where(depth: number, names: string[]): string {
    if (this.#chance(3)) return this.#maybe(3, () => ' -- where\n');
    const more = this.#maybe(2, () => ` ${this.#pick(['or', 'or', 'and'])} ${this.#test(depth, names)}`);
    return ` where ${this.#test(depth, names)}${more}${this.#maybe(4, () => ' -- and\n')}`;
  }

  #test(depth: number, names: string[]): string {
    const column = this.#column(names);
    const not = this.#maybe(2, () => 'not ');
    if (depth === 0 || this.#chance(2))
      return this.#pick([
        `${column} is ${not}null`,
        `${column} <> ${this.below(4)}`,
        `${column} < ${this.#column(names)}`,
      ]);
    const table = this.#pick(TABLES);
    return this.#pick([
      () => `${not}exists (${this.#query(depth - 1, names)})`,
      () => `${column} ${not}in (select k from ${table} where k is not null)`,
      () => `${column} < (${this.#scalar(depth - 1, names)})`,
    ])();
  }

  #value(depth: number, names: string[]): string {
    if (depth > 0 && this.#chance(3)) return `coalesce((${this.#scalar(depth - 1, names)}), 0)`;
    return names.length === 0 ? String(this.below(4)) : this.#column(names);
  }

  #scalar(depth: number, outer: string[]): string {
    const { sql, names } = this.#from(depth, outer, 1);
    return `select count(${this.#column(names)}) from ${sql}${this.#where(depth, [...names, ...outer])}`;
  }

  #column(names: string[]): string {
    return `${this.#pick(names)}.${this.#pick(['id', 'k', 'k', 'v'])}`;
  }

  #pick<Item>(items: readonly Item[]): Item {
    return items[this.below(items.length)]!;
  }

  #chance(oneIn: number): boolean {
    return this.below(oneIn) === oneIn - 1;
  }

  #maybe(oneIn: number, make: () => string): string {
    return this.#chance(oneIn) ? make() : '';
  }
}
