/** Counts things for /api/health, such as a device's bad frames. */
export class Counts {
  readonly #counts = new Map<string, Record<string, number>>();

  add(who: string, what: string, count = 1): void {
    if (count === 0) return;
    const counts = this.of(who);
    this.#counts.set(who, { ...counts, [what]: (counts[what] ?? 0) + count });
  }

  of(who: string): Readonly<Record<string, number>> {
    return this.#counts.get(who) ?? {};
  }
}
