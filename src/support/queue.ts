/** An item's place in a queue. */
export interface QueueEntry<Item> {
  readonly item: Item;
  previous: QueueEntry<Item> | undefined;
  next: QueueEntry<Item> | undefined;
}

/** First in, first out, and an item can leave early. A Set would walk past every deleted item to find its first. */
export class Queue<Item> {
  size = 0;
  #first: QueueEntry<Item> | undefined;
  #last: QueueEntry<Item> | undefined;

  push(item: Item): QueueEntry<Item> {
    const entry = { item, previous: this.#last, next: undefined };
    if (this.#last) this.#last.next = entry;
    else this.#first = entry;
    this.size++;
    return (this.#last = entry);
  }

  shift(): Item | undefined {
    const first = this.#first;
    if (first) this.remove(first);
    return first?.item;
  }

  /** The entry must still be in the queue. */
  remove({ previous, next }: QueueEntry<Item>): void {
    if (previous) previous.next = next;
    else this.#first = next;
    if (next) next.previous = previous;
    else this.#last = previous;
    this.size--;
  }
}
