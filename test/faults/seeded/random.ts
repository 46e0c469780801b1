import { createHash } from 'node:crypto';

/** The same choices for the same seed. Each actor has its own, so that timing does not change who gets which. */
export class Random {
  #drawn = 0;

  constructor(private readonly seed: string) {}

  for(actor: string) {
    return new Random(`${this.seed}/${actor}`);
  }

  below(limit: number) {
    return createHash('sha256').update(`${this.seed}#${this.#drawn++}`).digest().readUInt32BE() % limit;
  }

  pick<T>(choices: readonly T[]) {
    return choices[this.below(choices.length)]!;
  }

  shuffled<T>(items: readonly T[]) {
    const left = [...items];
    return items.map(() => left.splice(this.below(left.length), 1)[0]!);
  }
}
