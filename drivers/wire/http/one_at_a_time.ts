import { Unreachable } from "../../http.ts";

/** The queue of requests to one small device, which the links to its several channels share. */
export class OneAtATime {
  #last: Promise<unknown> | undefined;

  /** Runs `work` in its turn. Those that wait behind an unreachable device fail with it, and not each in its own time. */
  run<T>(work: () => Promise<T>): Promise<T> {
    const turn = Promise.resolve(this.#last).catch((error) => {
      if (error instanceof Unreachable) throw error;
    }).then(work).finally(() => {
      if (this.#last === turn) this.#last = undefined;
    });
    return this.#last = turn;
  }
}
