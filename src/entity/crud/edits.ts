import { isOutcomeUnknown } from '../../support/errors/unknown-outcome.js';
import { type Edit, editOf, putBack, type UndoLog } from '../../runtime/transaction/undo-log.js';
import type { Data } from '../../support/objects.js';

/** Remembers what one call has put into the caller's objects, to take it back if nothing gets written. */
export class Edits {
  readonly #steps: ({ readonly entity: Data; readonly edit: Edit } | Edits)[] = [];

  /** Takes the edits back if `work` fails, or else if the transaction that it is part of does. */
  static async undoneOnFailure<Result>(
    operations: { readonly undoLog: UndoLog | undefined },
    work: (edits: Edits) => Promise<Result>,
  ): Promise<Result> {
    const edits = new Edits();
    try {
      const result = await work(edits);
      const { undoLog } = operations;
      if (undoLog) edits.#addTo(undoLog);
      return result;
    } catch (error) {
      edits.undo(isOutcomeUnknown(error));
      throw error;
    }
  }

  set(entity: Data, property: string, value: unknown): void {
    this.#steps.push({ entity, edit: editOf(entity, property, false) });
    entity[property] = value;
  }

  /** For a key that is about to be set, by us or by the database. */
  watchKey(entity: Data, property: string): void {
    this.#steps.push({ entity, edit: editOf(entity, property, true) });
  }

  /** Edits that can also be taken back by themselves. */
  part(): Edits {
    const part = new Edits();
    this.#steps.push(part);
    return part;
  }

  undo(keepsKeys = false): void {
    for (const step of this.#steps.splice(0).toReversed()) {
      if (step instanceof Edits) step.undo(keepsKeys);
      else putBack(step.entity, step.edit, keepsKeys);
    }
  }

  /** For objects that turned out not to be written. */
  undoFor(entities: ReadonlySet<Data>): void {
    const undone = new Edits();
    for (const step of this.#steps.splice(0))
      (!(step instanceof Edits) && entities.has(step.entity) ? undone : this).#steps.push(step);
    undone.undo();
  }

  #addTo(undoLog: UndoLog): void {
    for (const step of this.#steps) {
      if (step instanceof Edits) step.#addTo(undoLog);
      else undoLog.add(step.entity, step.edit);
    }
  }
}
