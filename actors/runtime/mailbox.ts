/** A bounded queue with one reader. When it is full, senders wait their turn; nothing is dropped. */
export class Mailbox<Letter> {
  readonly #letters: { letter: Letter; key: unknown }[] = [];
  readonly #senders: (() => void)[] = [];
  #wake: (() => void) | undefined;

  constructor(readonly capacity: number) {}

  /** How many letters wait, counting those whose senders are held back. */
  get depth(): number {
    return this.#letters.length;
  }

  /**
   * Resolves once the letter is within the bound. A letter with a `key` replaces a waiting one with the same key, and
   * never makes its sender wait: that is for live values, of which only the newest matters.
   */
  put(letter: Letter, key?: unknown): Promise<void> {
    const waiting = key === undefined ? undefined : this.#letters.find((it) => it.key === key);
    if (waiting) waiting.letter = letter;
    else this.#letters.push({ letter, key });
    this.#wake?.();
    if (key !== undefined || this.#letters.length <= this.capacity) return Promise.resolve();
    return new Promise((resolve) => this.#senders.push(resolve));
  }

  /** The oldest letter, if there is one. */
  take(): Letter | undefined {
    const next = this.#letters.shift();
    this.#senders.shift()?.();
    return next?.letter;
  }

  /** Resolves at the next `put` or `wake`. */
  arrival(): Promise<void> {
    return new Promise((resolve) => this.#wake = resolve);
  }

  /** Ends the reader's wait without a letter. */
  wake(): void {
    this.#wake?.();
  }
}
