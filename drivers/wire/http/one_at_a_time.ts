import { Unreachable } from "../../http.ts";

/** The queue of requests to one small device, which the links to its several channels share. */
export class OneAtATime {
  #last: Promise<unknown> | undefined;

  /** Runs `work` after those before it. Those behind an unreachable device fail with it, and not each in its own time. */
  run<T>(work: () => Promise<T>): Promise<T> {
    const result = runAfter(this.#last, work).finally(() => {
      // Once the queue is empty, the next request tries the device afresh.
      if (this.#last === result) this.#last = undefined;
    });
    this.#last = result;
    return result;
  }
}

async function runAfter<T>(previous: Promise<unknown> | undefined, work: () => Promise<T>): Promise<T> {
  try {
    await previous;
  } catch (error) {
    if (error instanceof Unreachable) throw error;
  }
  return await work();
}
