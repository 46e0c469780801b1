const COLOURS = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33, cyan: 36 };
const PROGRESS_INTERVAL_MS = 100;
const CLEAR_LINE = '\r\u001b[K';

export interface OutputStream {
  readonly isTTY?: boolean;
  write(text: string): unknown;
}

/** A URL that was given in the wrong place comes back in the message, and may end up in a CI log. */
function withoutPasswords(text: string): string {
  return text.replace(/(:\/{1,2}[^\s:/@]*:)\S+@/g, '$1***@').replace(/([?&;]password=)[^\s&;'"]+/gi, '$1***');
}

/** Results go to standard output, so that they can be piped. Everything else goes to standard error. */
export class Terminal {
  readonly #streams: { readonly stdout: OutputStream; readonly stderr: OutputStream };
  #progressShownAt: number | undefined;

  constructor(stdout: OutputStream = process.stdout, stderr: OutputStream = process.stderr) {
    this.#streams = { stdout, stderr };
  }

  write(text: string): void {
    this.endProgress();
    this.#streams.stdout.write(text);
  }

  print(line: string): void {
    this.write(`${line}\n`);
  }

  note(line: string): void {
    this.endProgress();
    this.#streams.stderr.write(`${withoutPasswords(line)}\n`);
  }

  report(level: 'error' | 'warning', text: string): void {
    this.note(`${this.paint(level === 'error' ? 'red' : 'yellow', level, 'stderr')} ${text}`);
  }

  /** Colours text only if it is going to a terminal. */
  paint(colour: keyof typeof COLOURS, text: string, stream: 'stdout' | 'stderr' = 'stdout'): string {
    const hasColour = this.#streams[stream].isTTY && !process.env['NO_COLOR'] && process.env['TERM'] !== 'dumb';
    return hasColour ? `\u001b[${COLOURS[colour]}m${text}\u001b[0m` : text;
  }

  /** One line that rewrites itself, on a terminal only. Any other output removes it. */
  progress(label: string, done: number, total: number): void {
    const now = Date.now();
    if (!this.#streams.stderr.isTTY || now - (this.#progressShownAt ?? 0) < PROGRESS_INTERVAL_MS) return;
    this.#progressShownAt = now;
    this.#streams.stderr.write(`${CLEAR_LINE}${label} ${done}/${total}`);
  }

  endProgress(): void {
    if (this.#progressShownAt !== undefined) this.#streams.stderr.write(CLEAR_LINE);
    this.#progressShownAt = undefined;
  }
}
