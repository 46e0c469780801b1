import type { Row } from '../../sql/column.js';
import type { DriverValue } from '../driver/query.js';

/** One session with a PostgreSQL server, through any library. An error from the server has its `severity` and `code`. */
export interface PostgresClient {
  /** True for a session of the user's own, whose settings are left as they are. */
  readonly isBorrowed: boolean;
  /** True once it is of no more use. */
  readonly isBroken: boolean;
  /** By the server's latest status, also when a callback of `send` is called. Undefined if the library hides that. */
  readonly isInTransaction: boolean | undefined;
  /** What the client was told at login. Absent where no pooler can stand between it and the server. */
  readonly processId?: number;
  /** Text with no values may hold several statements. `name` asks to keep it prepared. It takes callbacks for speed. */
  send(
    name: string | undefined,
    text: string,
    values: readonly DriverValue[],
    succeed: (answer: PostgresAnswer) => void,
    fail: (error: Error) => void,
  ): void;
  /** Parse and Describe. With no Bind the server does not even plan the statement, and so calls no function. */
  describe(text: string): Promise<PostgresDescription>;
  /** Frees prepared statements along with the next `send`. Without it, no statement gets a name. */
  readonly closeStatements?: ((names: readonly string[]) => void) | undefined;
  /** Passes on the settings that the server announces. Without it, they are read after a statement that names one. */
  readonly onSetting?: ((listener: (name: string, value: string) => void) => void) | undefined;
  /** These five are as in `DriverConnection`. */
  cancel(signal: AbortSignal): Promise<void>;
  release(): void;
  setReferenced?(isReferenced: boolean): void;
  end(): Promise<void>;
  destroy(): void;
}

/** What the first statement of a text gave. */
export interface PostgresAnswer {
  readonly fields: readonly PostgresField[];
  /** Each value has been through the `postgresParser` of its type. */
  readonly rows: readonly Row[];
  /** These two are from the command tag. */
  readonly rowCount: number | null;
  readonly command: string;
}

export interface PostgresDescription {
  readonly fields: readonly PostgresField[];
  readonly parameterTypes: readonly number[];
}

/** A column of a RowDescription message. */
export interface PostgresField {
  readonly name: string;
  readonly dataTypeID: number;
  readonly tableID: number;
  readonly columnID: number;
}
