import type { Row } from '../../sql/column.js';
import type { SqlText } from '../../sql/sql-text.js';
import type { SqlSyntax } from '../../sql/syntax.js';
import type { SessionSettings } from '../pool/session.js';
import type { PostgresClient } from './postgres-client.js';
import { oppositePostgresSyntax, postgresSyntax } from './postgres-syntax.js';

interface Need {
  readonly name: string;
  readonly fits: RegExp;
  readonly value: string;
  /** The server announces each change, and so a pooler can carry the setting from one server connection to the next. */
  readonly isReported: boolean;
}

/** With other values, text is garbled, dates cannot be read, floats are rounded, and an array's NULL is a string. */
const NEEDS: readonly Need[] = [
  { name: 'client_encoding', fits: /^(?:UTF-?8|UNICODE)$/i, value: 'UTF8', isReported: true },
  { name: 'DateStyle', fits: /^ISO/, value: 'ISO', isReported: true },
  { name: 'extra_float_digits', fits: /^[1-3]$/, value: '3', isReported: false },
  { name: 'array_nulls', fits: /^on$/, value: 'on', isReported: false },
];
const STRINGS = 'standard_conforming_strings';
const NAMES = [STRINGS, ...NEEDS.map(({ name }) => name)];
const READ = `SELECT pg_backend_pid(), ${NAMES.map((name) => `current_setting('${name}')`).join(', ')}`;
const MAY_SET = new RegExp(String.raw`${NAMES.join('|')}|\b(?:reset|discard)\s+all\b`, 'i');

export interface SessionHost {
  readonly client: PostgresClient;
  send(sql: string): Promise<unknown>;
  firstRow(sql: string): Promise<Row>;
  /** Statements that are prepared keep the reading that they were prepared with. */
  onNewSyntax(): void;
}

export class PostgresSession implements SessionSettings {
  syntax: SqlSyntax = postgresSyntax;
  /** Behind a pooler, the process id that the client was given is not that of a server process. */
  isBehindPooler = false;
  /** To follow each BEGIN. Behind a pooler, most settings hold for one transaction only. */
  afterBegin = '';
  readonly #host: SessionHost;
  /** The settings that are not as we need them, with their values. */
  readonly #unfit = new Map<Need, string>();
  /** What the user's pool had in their place. */
  readonly #replaced = new Map<Need, string>();

  constructor(host: SessionHost) {
    this.#host = host;
    host.client.onSetting?.((name, value) => this.#note(name, value));
  }

  /** Gives the statements that a connection of our own needs, to go with those that it sends anyway. */
  async setUp(): Promise<string> {
    const { processId, isBorrowed } = this.#host.client;
    const serverId = await this.#read();
    this.isBehindPooler = processId !== undefined && serverId !== processId;
    for (const need of this.#unfit.keys()) {
      if (need.isReported || !this.isBehindPooler) continue;
      this.afterBegin += `; SET LOCAL ${need.name} = ${need.value}`;
      this.#unfit.delete(need);
    }
    return isBorrowed ? '' : this.#takeCorrections();
  }

  borrow(): Promise<unknown> | undefined {
    return this.#unfit.size === 0 ? undefined : this.#host.send(this.#takeCorrections());
  }

  restore(): Promise<unknown> | undefined {
    if (this.#replaced.size === 0) return undefined;
    const replaced = [...this.#replaced];
    this.#replaced.clear();
    for (const [need, value] of replaced) this.#unfit.set(need, value);
    return this.#host.send(replaced.map(([{ name }, value]) => `SET ${name} = '${value}';`).join(''));
  }

  watches(text: SqlText): boolean {
    return this.#unfit.size > 0 || (!this.#host.client.onSetting && text.derive(maySet));
  }

  async around<Result>(text: SqlText, send: (text: SqlText) => Promise<Result>): Promise<Result> {
    await this.borrow();
    const result = await send(text);
    if (!this.#host.client.onSetting && text.derive(maySet)) await this.#read();
    return result;
  }

  /** Gives the server's process id. */
  async #read(): Promise<unknown> {
    const [serverId, ...values] = await this.#host.firstRow(READ);
    NAMES.forEach((name, at) => this.#note(name, String(values[at])));
    return serverId;
  }

  #note(name: string, value: string): void {
    const need = NEEDS.find((one) => one.name === name);
    if (need?.fits.test(value)) this.#unfit.delete(need);
    else if (need) this.#unfit.set(need, value);
    if (name !== STRINGS) return;
    const syntax = value === 'off' ? oppositePostgresSyntax : postgresSyntax;
    if (syntax !== this.syntax) this.#host.onNewSyntax();
    this.syntax = syntax;
  }

  #takeCorrections(): string {
    const unfit = [...this.#unfit];
    this.#unfit.clear();
    if (this.#host.client.isBorrowed) for (const [need, value] of unfit) this.#replaced.set(need, value);
    return unfit.map(([{ name, value }]) => `SET ${name} = ${value}; `).join('');
  }
}

function maySet({ marked }: SqlText): boolean {
  return MAY_SET.test(marked);
}
