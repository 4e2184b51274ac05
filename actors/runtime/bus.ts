/** Carries messages by topic. `Topics` maps each topic to its message's type. */
export class Bus<Topics> {
  readonly #listeners = new Map<keyof Topics, Set<(message: never) => Promise<void> | void>>();

  /** Adds a listener, and returns a function that removes it. Actors listen through their mailboxes. */
  subscribe<T extends keyof Topics>(topic: T, listener: (message: Topics[T]) => Promise<void> | void): () => void {
    const listeners = this.#listeners.get(topic) ?? new Set();
    this.#listeners.set(topic, listeners.add(listener));
    return () => void listeners.delete(listener);
  }

  /** Hands a message to every listener at once, and resolves when all have room for it. One's failure harms no other. */
  async publish<T extends keyof Topics>(topic: T, message: Topics[T]): Promise<void> {
    const listeners = [...this.#listeners.get(topic) ?? []];
    await Promise.allSettled(listeners.map(async (listener) => await listener(message as never)));
  }
}
