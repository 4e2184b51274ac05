import { messageOf } from "../../energy/text/errors.ts";
import { type Clock, MINUTE, SECOND } from "../../energy/time.ts";
import { within } from "./clock.ts";
import type { Log } from "./log.ts";
import { Mailbox } from "./mailbox.ts";

/** An actor's behaviour: a function for each message that it takes. `stop` runs once, at a clean shutdown. */
export type Handlers<H> = { [Name in keyof H]: (message: never) => unknown } & { stop?(): Promise<void> | void };

/** What one run of an actor may use. Its timers end with it. */
export interface Context {
  /** Aborts when this run fails or stops: close sockets on it. */
  signal: AbortSignal;
  /** Runs `job` after a delay, in turn with the actor's messages. */
  after(delayMs: number, job: () => unknown): void;
  /** Runs `job` now and then at an interval. A run that is still waiting is not queued twice. */
  every(intervalMs: number, job: () => unknown): void;
}

/** How to make an actor. `start` is called again after every failure, so a run's state belongs inside it. */
export interface ActorSpec<H> {
  name: string;
  start(context: Context): H;
}

/** The actor is restarting, overloaded or stopped. Asking again later may work. */
export class Unavailable extends Error {}

interface Letter<H> {
  handle(handlers: H): unknown;
  reply?: { resolve(value: unknown): void; reject(error: unknown): void };
}

const MAILBOX_CAPACITY = 1000;
const HANG_MS = 30 * SECOND;
const FIRST_BACKOFF_MS = SECOND;
const LONGEST_BACKOFF_MS = MINUTE;

/** Runs an actor, one message at a time. If it throws or hangs, it is started afresh after a growing pause. */
export class Actor<H extends Handlers<H>> {
  state: "running" | "restarting" | "stopped" = "running";
  restarts = 0;
  readonly mailbox: Mailbox<Letter<H>> = new Mailbox(MAILBOX_CAPACITY);
  readonly #stopping = Promise.withResolvers<void>();
  /** Resolves when it has stopped for good. */
  readonly finished: Promise<void>;
  #stopAsked = false;

  constructor(readonly spec: ActorSpec<H>, readonly clock: Clock, readonly log: Log) {
    this.finished = this.#supervise();
  }

  /** Sends a message. Resolves when the mailbox has room for it; see `Mailbox.put` for `key`. */
  tell<Name extends keyof H>(name: Name, message: Parameters<H[Name]>[0], key?: unknown): Promise<void> {
    if (this.state === "stopped") return Promise.resolve();
    return this.mailbox.put({ handle: (handlers) => handlers[name](message as never) }, key);
  }

  /** Sends a message and gives its handler's answer. It fails at once, with `Unavailable`, rather than wait in vain. */
  ask<Name extends keyof H>(name: Name, ...[message]: Parameters<H[Name]>): Promise<Awaited<ReturnType<H[Name]>>> {
    if (this.state !== "running" || this.mailbox.depth >= this.mailbox.capacity) {
      return Promise.reject(new Unavailable(`${this.spec.name} is ${this.state === "running" ? "busy" : this.state}`));
    }
    return new Promise((resolve, reject) => {
      this.mailbox.put({ handle: (handlers) => handlers[name](message as never), reply: { resolve, reject } });
    });
  }

  /** Handles the waiting messages, then `stop`. An actor that is waiting to restart gets one last run for that. */
  stop(): Promise<void> {
    this.#stopAsked = true;
    this.#stopping.resolve();
    this.mailbox.wake();
    return this.finished;
  }

  async #supervise(): Promise<void> {
    const who = `${this.spec.name} (actor)`;
    for (let backoffMs = FIRST_BACKOFF_MS;; backoffMs = Math.min(2 * backoffMs, LONGEST_BACKOFF_MS)) {
      const run = new AbortController();
      const lastRun = this.#stopAsked;
      const context = this.#context(run.signal);
      this.state = "running";
      context.after(LONGEST_BACKOFF_MS, () => {
        backoffMs = FIRST_BACKOFF_MS;
        this.log.recovered(who);
      });
      try {
        await this.#run(context);
        break;
      } catch (error) {
        this.log.fault(who, `failed, and will restart: ${messageOf(error)}`);
        if (lastRun) break;
      } finally {
        run.abort();
      }
      this.state = "restarting";
      this.restarts++;
      await within(this.clock, backoffMs, this.#stopping.promise);
    }
    this.state = "stopped";
    while (this.mailbox.depth > 0) this.mailbox.take()?.reply?.reject(new Unavailable(`${this.spec.name} is stopped`));
  }

  async #run(context: Context): Promise<void> {
    const handlers = this.spec.start(context);
    for (;;) {
      const letter = this.mailbox.take();
      if (letter) await this.#deliver(letter, handlers);
      else if (this.#stopAsked) return await this.#deliver({ handle: () => handlers.stop?.() }, handlers);
      else await this.mailbox.arrival();
    }
  }

  async #deliver({ handle, reply }: Letter<H>, handlers: H): Promise<void> {
    try {
      const answer = handle(handlers);
      if (answer instanceof Promise && !await within(this.clock, HANG_MS, answer)) {
        throw new Error(`it hung for ${HANG_MS / SECOND} s`);
      }
      reply?.resolve(answer);
    } catch (error) {
      reply?.reject(new Unavailable(`${this.spec.name} failed: ${messageOf(error)}`));
      throw error;
    }
  }

  #context(signal: AbortSignal): Context {
    const timers = new Set<() => void>();
    signal.addEventListener("abort", () => timers.forEach((cancel) => cancel()));
    const post = (job: () => unknown): void => {
      // Once a stop is asked for, timers must not keep the mailbox from emptying.
      if (!this.#stopAsked) {
        this.mailbox.put({ handle: () => signal.aborted || this.#stopAsked ? undefined : job() }, job);
      }
    };
    const later = (delayMs: number, run: () => void): void => {
      if (signal.aborted) return;
      const cancel = this.clock.after(delayMs, () => {
        timers.delete(cancel);
        run();
      });
      timers.add(cancel);
    };
    const every = (intervalMs: number, job: () => unknown): void => {
      post(job);
      later(intervalMs, () => every(intervalMs, job));
    };
    return { signal, every, after: (delayMs, job) => delayMs > 0 ? later(delayMs, () => post(job)) : post(job) };
  }
}
