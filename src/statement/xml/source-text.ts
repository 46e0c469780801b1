import type { ErrorDetails } from '../../support/errors/error-details.js';
import { type SourcePosition, TybatisError } from '../../support/errors/tybatis-error.js';
import { countBefore } from '../../support/sorted.js';

/** The text of an XML document, with line ends as XML reads them, and a way from offsets to positions. */
export class SourceText {
  readonly file: string;
  readonly text: string;
  readonly #lineStarts = [0];

  constructor(file: string, text: string) {
    this.file = file;
    this.text = text.replace(/^\ufeff+/, '').replace(/\r\n?/g, '\n');
    for (let at = this.text.indexOf('\n'); at !== -1; at = this.text.indexOf('\n', at + 1))
      this.#lineStarts.push(at + 1);
  }

  positionAt(offset: number): SourcePosition {
    const line = countBefore(this.#lineStarts, offset + 1, Number);
    return { file: this.file, line, column: offset - this.#lineStarts[line - 1]! + 1 };
  }

  offsetAt({ line, column }: SourcePosition): number {
    return (this.#lineStarts[line - 1] ?? 0) + column - 1;
  }

  errorAt(offset: number, reason: string, details?: ErrorDetails): TybatisError {
    return new TybatisError('MALFORMED_XML', reason, { position: this.positionAt(offset), details });
  }

  limitAt(offset: number, reason: string): TybatisError {
    return new TybatisError('LIMIT_EXCEEDED', reason, { position: this.positionAt(offset) });
  }
}
