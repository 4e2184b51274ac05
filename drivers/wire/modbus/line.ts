import { Buffer } from "node:buffer";
import type { Clock } from "../../../energy/time.ts";
import { DeviceError } from "../../driver.ts";
import { openDatagrams, openSocket, type Wire, type WireEvents } from "../byte_stream.ts";
import { openSerial } from "../serial.ts";
import { Garbled, Silence, Unreachable } from "./faults.ts";
import type { Asked, Framing } from "./framings/framing.ts";
import type { Reply } from "./messages.ts";
import { placeOf, type Route } from "./route.ts";

/** One request to one unit. */
export interface Exchange extends Asked {
  timeoutMs: number;
  /** How long the device needs after a connection opens, before it takes a request. */
  settleMs?: number | undefined;
  count(what: string): void;
}

const NO_BYTES = Buffer.alloc(0);

/** One connection, with one request in flight. Any failure closes it, so that a late reply can answer nothing. */
export class Line {
  readonly #wire: Wire;
  #state: "opening" | "open" | "closed" = "opening";
  #pending: Buffer = NO_BYTES;
  #waiting: Exchange & { settle(outcome: Reply | DeviceError): void } | undefined;
  #whenOpen = (): void => {};

  constructor(readonly route: Route, readonly framing: Framing, readonly clock: Clock) {
    const events: WireEvents = {
      opened: () => this.#opened(),
      data: (bytes) => this.#receive(bytes),
      ended: (error) => this.#pending.length > 0 ? this.#garbled() : this.#end(error),
    };
    const open = framing.transport === "datagrams" ? openDatagrams : openSocket;
    this.#wire = "path" in route ? openSerial(route, clock, events) : open(route.host, route.port, events);
  }

  get isClosed(): boolean {
    return this.#state === "closed";
  }

  /** Sends a request in a single write, which the ShineLAN-X remap needs, and waits for its reply. */
  ask(exchange: Exchange): Promise<Reply> {
    const { promise, resolve, reject } = Promise.withResolvers<Reply>();
    const settleMs = this.#state === "opening" ? exchange.settleMs ?? 0 : 0;
    const timers = [this.clock.after(settleMs + exchange.timeoutMs, () => this.#timeOut(exchange))];
    const settle = (outcome: Reply | DeviceError): void => {
      for (const cancel of timers) cancel();
      this.#waiting = undefined;
      outcome instanceof DeviceError ? reject(outcome) : resolve(outcome);
    };
    this.#waiting = { ...exchange, settle };
    const frame = this.framing.wrap(exchange);
    const send = (): void => this.#wire.write(frame);
    if (settleMs === 0) send();
    else this.#whenOpen = () => void timers.push(this.clock.after(settleMs, send));
    return promise;
  }

  close(): void {
    this.#end(new DeviceError("the connection was closed."));
  }

  #opened(): void {
    if (this.isClosed) return;
    this.#state = "open";
    this.#whenOpen();
  }

  #receive(bytes: Uint8Array): void {
    if (this.isClosed) return;
    const waiting = this.#waiting;
    const heard = this.framing.hear(Buffer.concat([this.#pending, bytes]), waiting, this.#wire.write);
    if (heard.kind === "garbled") return this.#garbled();
    if (heard.kind === "no reply") return this.#end(new Silence(`${placeOf(this.route)} ${heard.why}`));
    if (heard.kind === "nothing yet") return void (this.#pending = heard.rest);
    if (heard.followedNoise) waiting?.count("bad_frames");
    this.#pending = NO_BYTES;
    waiting?.settle(heard.reply);
    if (heard.rest.length > 0) this.#receive(heard.rest);
  }

  #timeOut({ unit, count }: Exchange): void {
    if (this.#pending.length > 0) return this.#garbled();
    const place = placeOf(this.route);
    count("timeouts");
    if (this.#state === "opening") {
      return this.#end(new Unreachable(`cannot reach ${place} (timed out). Check the address, and that it has power.`));
    }
    this.#end(new Silence(`unit ${unit} at ${place} does not answer. Check its unit, ${this.#suspects()}.`));
  }

  #garbled(): void {
    this.#waiting?.count("bad_frames");
    const advice = `Check that no other program is on the bus, ${this.#suspects()}`;
    this.#end(new Garbled(`${placeOf(this.route)} sent something that is not the reply. ${advice}.`));
  }

  #suspects(): string {
    return "path" in this.route ? "the baud and parity and the wiring" : this.framing.suspects;
  }

  #end(error: DeviceError): void {
    this.#state = "closed";
    this.#pending = NO_BYTES;
    this.#wire.close();
    this.#waiting?.settle(error);
  }
}
