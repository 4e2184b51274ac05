import type { Clock } from "../../energy/time.ts";
import { Actor, type ActorSpec, type Handlers } from "./actor.ts";
import { Bus } from "./bus.ts";
import { Counts } from "./counts.ts";
import type { Log } from "./log.ts";

/** The topics that an actor hears, each through the handler of that name: every message, or only the newest. */
export type Subscriptions<Topics, H> = {
  [T in keyof Topics & keyof H]?: H[T] extends (message: Topics[T]) => unknown ? "every" | "newest" : never;
};

/** How one actor is doing. */
export interface ActorHealth {
  name: string;
  state: string;
  restarts: number;
  mailbox: number;
}

/** The actors of one process, and the bus, clock, log and counts that they share. */
export class System<Topics> {
  readonly bus: Bus<Topics> = new Bus();
  readonly counts: Counts = new Counts();
  readonly #health = new Set<() => ActorHealth>();

  constructor(readonly clock: Clock, readonly log: Log) {}

  /** Starts an actor under supervision. Once it has stopped, the system forgets it. */
  spawn<H extends Handlers<H>>(spec: ActorSpec<H>, hears: Subscriptions<Topics, H> = {}): Actor<H> {
    const actor = new Actor(spec, this.clock, this.log);
    const subscriptions = (Object.keys(hears) as (keyof Topics & keyof H)[]).map((topic) => {
      const key = hears[topic] === "newest" ? topic : undefined;
      return this.bus.subscribe(topic, (message) => actor.tell(topic, message as never, key));
    });
    const report = (): ActorHealth => ({
      name: spec.name,
      state: actor.state,
      restarts: actor.restarts,
      mailbox: actor.mailbox.depth,
    });
    this.#health.add(report);
    actor.finished.then(() => {
      for (const unsubscribe of subscriptions) unsubscribe();
      this.#health.delete(report);
    });
    return actor;
  }

  health(): ActorHealth[] {
    return [...this.#health].map((report) => report());
  }
}
