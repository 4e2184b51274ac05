/** A map whose values are each made when first asked for. Listing its keys makes none. */
export class LazyMap<Value> implements ReadonlyMap<string, Value> {
  readonly #makers: ReadonlyMap<string, () => Value>;
  readonly #made = new Map<string, Value>();

  constructor(makers: Iterable<readonly [string, () => Value]>) {
    this.#makers = new Map(makers);
  }

  get size(): number {
    return this.#makers.size;
  }

  has(key: string): boolean {
    return this.#makers.has(key);
  }

  get(key: string): Value | undefined {
    const make = this.#makers.get(key);
    return make && this.#made.getOrInsertComputed(key, make);
  }

  keys(): MapIterator<string> {
    return this.#makers.keys();
  }

  values(): MapIterator<Value> {
    return this.#whole().values();
  }

  entries(): MapIterator<[string, Value]> {
    return this.#whole().entries();
  }

  [Symbol.iterator](): MapIterator<[string, Value]> {
    return this.entries();
  }

  forEach(visit: (value: Value, key: string, map: ReadonlyMap<string, Value>) => void, self?: unknown): void {
    for (const [key, value] of this) visit.call(self, value, key, this);
  }

  #whole(): Map<string, Value> {
    return new Map([...this.#makers].map(([key, make]) => [key, this.#made.getOrInsertComputed(key, make)]));
  }
}
