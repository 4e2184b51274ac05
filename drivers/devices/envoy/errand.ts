import type { Clock, Instant } from "../../../energy/time.ts";

/** Work that may outlast the poll that starts it. It never overlaps itself, and its failure stands until it succeeds. */
export class Errand {
  #running: Promise<void> | undefined;
  #failure: unknown;

  constructor(readonly clock: Clock, readonly work: () => Promise<void>) {}

  get isRunning(): boolean {
    return this.#running !== undefined;
  }

  /** Starts it, unless it is running, and waits for it until a deadline at the latest. */
  async runUntil(deadline: Instant): Promise<void> {
    if (this.#running) return;
    this.#running = this.#run();
    const late = Promise.withResolvers<void>();
    const cancel = this.clock.after(Math.max(deadline - this.clock.now(), 0), late.resolve);
    await Promise.race([this.#running, late.promise]);
    cancel();
  }

  /** Throws what the last finished run threw. */
  throwIfFailed(): void {
    if (this.#failure) throw this.#failure;
  }

  async #run(): Promise<void> {
    try {
      await this.work();
      this.#failure = undefined;
    } catch (error) {
      this.#failure = error;
    }
    this.#running = undefined;
  }
}
