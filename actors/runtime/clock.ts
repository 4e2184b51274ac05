import type { Clock } from "../../energy/time.ts";

/** The real time. */
export const systemClock: Clock = {
  now: () => Date.now(),
  after(delayMs, run) {
    const timer = setTimeout(run, delayMs);
    return () => clearTimeout(timer);
  },
};

/** Waits for `work`, but no longer than `limitMs`. Returns whether it finished in time. */
export async function within(clock: Clock, limitMs: number, work: Promise<unknown>): Promise<boolean> {
  const late = Promise.withResolvers<boolean>();
  const cancel = clock.after(limitMs, () => late.resolve(false));
  try {
    return await Promise.race([work.then(() => true), late.promise]);
  } finally {
    cancel();
  }
}

/** Lets sockets and timers run before the next slice of long work. A chain of `setImmediate` would starve the sockets. */
export function breathe(): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, 1));
}

/** Resolves once what has already arrived has been handled. */
export function nextTurn(): Promise<void> {
  return new Promise((resolve) => setImmediate(resolve));
}

/** A request needs a few turns of the event loop, and waits for one slice of long work in each. */
const SLICE_MS = 3;

/** Makes a function for long work to call often. It breathes whenever that work has had its share of time. */
export function pacer(): () => Promise<void> {
  let since = performance.now();
  return async () => {
    if (performance.now() - since < SLICE_MS) return;
    await breathe();
    since = performance.now();
  };
}

/** Does all the steps of some work, and breathes between them. It throws if `signal` aborts meanwhile. */
export async function finishPaced<Result>(steps: Generator<void, Result>, signal?: AbortSignal): Promise<Result> {
  const pace = pacer();
  for (;;) {
    signal?.throwIfAborted();
    const step = steps.next();
    if (step.done) return step.value;
    await pace();
  }
}
