import { randomInt } from 'node:crypto';
import { preferredWorkerId } from '../../dialect/worker-id.js';
import { getOrCreate } from '../../support/objects.js';

// MyBatis-Plus's epoch and layout, so that ids from both sort together: 41 bits of time, 10 of worker, 12 of sequence.
const EPOCH = 1_288_834_974_657;
const SEQUENCES = 4096;

export class Snowflake {
  readonly #worker: bigint;
  readonly #clock: () => number;
  #time = 0;
  #sequence = 0;

  constructor(workerId: number, clock: () => number = () => Date.now()) {
    this.#worker = BigInt(workerId) << 12n;
    this.#clock = clock;
  }

  /** When the clock stands still or steps back, it counts on from the last id, and never waits. */
  next(): string {
    const now = this.#clock();
    if (now > this.#time) {
      this.#time = now;
      // Ids that all end in zero bits would crowd into one shard.
      this.#sequence = randomInt(SEQUENCES / 16);
    } else if (++this.#sequence === SEQUENCES) {
      this.#time++;
      this.#sequence = 0;
    }
    return String((BigInt(this.#time - EPOCH) << 22n) | this.#worker | BigInt(this.#sequence));
  }
}

const generators = new Map<number, Snowflake>();

/** One generator for each worker id in the process, or two factories could make the same id. */
export function snowflakeFor(workerId: number = preferredWorkerId()): Snowflake {
  return getOrCreate(generators, workerId, () => new Snowflake(workerId));
}
