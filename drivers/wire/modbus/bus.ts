import { type Clock, SECOND } from "../../../energy/time.ts";
import { DeviceError } from "../../driver.ts";
import { Unreachable } from "./faults.ts";
import type { Framing } from "./framings/framing.ts";
import { type Exchange, Line } from "./line.ts";
import type { Reply } from "./messages.ts";
import { framingFor, type Route } from "./route.ts";

/** A request's place in the queue. */
export interface Turn extends Exchange {
  /** How long the bus rests after it. */
  gapMs: number;
  /** Goes ahead of the others. */
  urgent?: boolean;
  /** Gives up. A request that is still waiting is then never sent. */
  signal: AbortSignal;
}

/** RTU has no transaction id, so a reply that comes late has to pass before the next request goes out. */
const LATE_REPLY_MS = SECOND;

/** However often a framing asks for another. */
const MOST_TRIES = 3;

/**
 * The one link to a host and port, or to a serial port. Requests go out one at a time, in the order that they came.
 * Each device and each gateway asks one thing at a time, so they take turns.
 */
export class Bus {
  /** The links that poll a device on it. */
  readonly devices = new Set<object>();
  /** How many connections it has opened. Another device may answer on a new one. */
  connections = 0;
  readonly #queue: (Turn & PromiseWithResolvers<Reply>)[] = [];
  readonly #framing: Framing;
  #line: Line | undefined;
  #busy = false;
  #closed = false;
  #cancelRest = (): void => {};

  constructor(readonly route: Route, readonly clock: Clock) {
    this.#framing = framingFor(route);
  }

  /** Gives the reply, which may be an exception, or throws a `DeviceError`. */
  ask(turn: Turn): Promise<Reply> {
    const entry = { ...turn, ...Promise.withResolvers<Reply>() };
    const giveUp = (): void => entry.reject(turn.signal.reason);
    if (turn.signal.aborted) giveUp();
    turn.signal.addEventListener("abort", giveUp);
    if (turn.urgent) this.#queue.unshift(entry);
    else this.#queue.push(entry);
    if (!this.#busy) this.#next();
    return entry.promise.finally(() => turn.signal.removeEventListener("abort", giveUp));
  }

  close(): void {
    this.#closed = true;
    this.#cancelRest();
    this.#line?.close();
    this.#next();
  }

  async #next(): Promise<void> {
    for (const it of this.#closed ? this.#queue.splice(0) : []) it.reject(new DeviceError("the link was closed."));
    const turn = this.#queue.shift();
    this.#busy = turn !== undefined;
    if (!turn) return;
    if (turn.signal.aborted) return this.#next();
    let restMs = turn.gapMs;
    await this.#send(turn).then(turn.resolve, (error) => {
      if (this.route.framing === "rtu" && !(error instanceof Unreachable)) restMs = Math.max(restMs, LATE_REPLY_MS);
      turn.reject(error);
    });
    if (restMs > 0 && !this.#closed) this.#cancelRest = this.clock.after(restMs, () => this.#next());
    else this.#next();
  }

  async #send(turn: Turn, tries = 1): Promise<Reply> {
    if (!this.#line || this.#line.isClosed) {
      this.#line = new Line(this.route, this.#framing, this.clock);
      this.connections++;
    }
    try {
      return await this.#line.ask(turn);
    } catch (error) {
      const isWrite = turn.request.values !== undefined;
      const mayRetry = !isWrite && !this.#closed && !turn.signal.aborted && tries < MOST_TRIES;
      if (!mayRetry || !(error instanceof DeviceError) || !this.#framing.deservesRetry?.(error, tries)) throw error;
      turn.count("retries");
      return await this.#send(turn, tries + 1);
    }
  }
}
