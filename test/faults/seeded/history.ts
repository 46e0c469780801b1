import { TybatisError } from '../../../src/index.js';
import { sleep } from '../support/waiting.js';

/** Several times what the timeouts and grace periods of one call add up to. */
const HUNG_AFTER = 20_000;

export interface Call {
  kind: string;
  outcome: 'done' | 'failed' | 'unknown' | 'hung';
  error?: unknown;
  /** Milliseconds since the scenario began. */
  began: number;
  ended: number;
}

export interface Write extends Call {
  id: number;
  table: string;
  /** The rows that it consists of. */
  parts: number;
}

export interface Read extends Call {
  table: string;
  /** The writes to the table that had been reported as done when the read began. */
  acknowledged: number[];
  /** A write's id for each row. */
  seen: number[];
}

function isUnknown(error: unknown) {
  if (!(error instanceof TybatisError)) return false;
  // A release from before the property is held to what its manual promised.
  return (error as { outcomeUnknown?: boolean }).outcomeUnknown ?? error.code === 'CONNECTION_LOST';
}

/** What the product told its callers. No method rejects or hangs. */
export class History {
  readonly calls: Call[] = [];
  readonly writes: Write[] = [];
  readonly reads: Read[] = [];
  readonly faults: string[] = [];
  readonly #start = Date.now();
  #lastId = 0;

  get now() {
    return Date.now() - this.#start;
  }

  async call(kind: string, work: () => Promise<unknown>) {
    const began = this.now;
    const timer = new AbortController();
    const result = await Promise.race([
      (async () => work())().then(
        () => ({ outcome: 'done' as const }),
        (error) => ({ outcome: isUnknown(error) ? ('unknown' as const) : ('failed' as const), error }),
      ),
      sleep(HUNG_AFTER, { outcome: 'hung' as const }, { signal: timer.signal }),
    ]);
    timer.abort();
    const call: Call = { kind, began, ended: this.now, ...result };
    this.calls.push(call);
    return call;
  }

  async write(kind: string, table: string, parts: number, work: (id: number) => Promise<unknown>) {
    const id = ++this.#lastId;
    this.writes.push({ id, table, parts, ...(await this.call(kind, () => work(id))) });
  }

  async read(kind: string, table: string, work: () => Promise<number[]>) {
    const acknowledged = this.writes
      .filter((write) => write.table === table && write.outcome === 'done')
      .map((write) => write.id);
    let seen: number[] = [];
    const call = await this.call(kind, async () => (seen = await work()));
    if (call.outcome === 'done') this.reads.push({ table, acknowledged, seen, ...call });
  }
}
