import { Buffer } from "node:buffer";
import type { Clock } from "../../../energy/time.ts";
import { DeviceError } from "../../driver.ts";
import { openSocket, type Wire, type WireEvents } from "../byte_stream.ts";
import { Garbled, Silence, Unreachable } from "./faults.ts";
import { encodeFrame, findRtuReply, takeTcpFrame } from "./frames.ts";
import { encodeRequest, parseReply, type Reply, type Request } from "./messages.ts";
import { openSerial, type SerialPort } from "../serial.ts";

/** The way to a bus. */
export type Route = { framing: "tcp" | "rtu"; host: string; port: number } | { framing: "rtu" } & SerialPort;

/** One request to one unit. */
export interface Exchange {
  unit: number;
  request: Request;
  timeoutMs: number;
  count(what: string): void;
}

/** Room for the longest frame, behind as much noise. */
const MOST_PENDING_BYTES = 512;

/** A route's host and port, or its path. */
export function placeOf(route: Route): string {
  return "path" in route ? route.path : `${route.host}:${route.port}`;
}

/** One connection, with one request in flight. Any failure closes it, so that a late reply can answer nothing. */
export class Line {
  readonly #wire: Wire;
  #state: "opening" | "open" | "closed" = "opening";
  #pending: Buffer = Buffer.alloc(0);
  #id = 0;
  #waiting: Exchange & { settle(outcome: Reply | DeviceError): void } | undefined;

  constructor(readonly route: Route, readonly clock: Clock) {
    const events: WireEvents = {
      opened: () => void (this.#state = this.isClosed ? "closed" : "open"),
      data: (bytes) => this.#receive(bytes),
      ended: (error) => this.#pending.length > 0 ? this.#garbled() : this.#end(error),
    };
    this.#wire = "path" in route ? openSerial(route, clock, events) : openSocket(route.host, route.port, events);
  }

  get isClosed(): boolean {
    return this.#state === "closed";
  }

  /** Sends a request in a single write, which the ShineLAN-X remap needs, and waits for its reply. */
  ask(exchange: Exchange): Promise<Reply> {
    return new Promise((resolve, reject) => {
      const cancel = this.clock.after(exchange.timeoutMs, () => this.#timeOut(exchange));
      const settle = (outcome: Reply | DeviceError): void => {
        cancel();
        [this.#waiting, this.#pending] = [undefined, Buffer.alloc(0)];
        outcome instanceof DeviceError ? reject(outcome) : resolve(outcome);
      };
      this.#waiting = { ...exchange, settle };
      this.#id = (this.#id + 1) & 0xffff;
      const id = this.route.framing === "tcp" && { id: this.#id };
      this.#wire.write(encodeFrame({ ...id, unit: exchange.unit, body: encodeRequest(exchange.request) }));
    });
  }

  close(): void {
    this.#end(new DeviceError("the connection was closed."));
  }

  #receive(bytes: Uint8Array): void {
    // Between requests, an RTU bus may carry noise or another master's traffic. A TCP stream has lost its place.
    if (!this.#waiting) return this.route.framing === "tcp" ? this.close() : undefined;
    const { unit, request, count, settle } = this.#waiting;
    const pending = Buffer.concat([this.#pending, bytes]);
    this.#pending = pending.subarray(-MOST_PENDING_BYTES);
    if (this.route.framing === "rtu") {
      const found = findRtuReply(pending, unit, request);
      if (found?.at) count("bad_frames");
      return found && settle(found.reply);
    }
    const taken = takeTcpFrame(pending);
    if (taken === "incomplete") return;
    const ours = taken !== "noise" && taken.frame.id === this.#id && taken.frame.unit === unit;
    const reply = ours && parseReply(request, taken.frame.body);
    if (!reply) return this.#garbled();
    settle(reply);
    if (taken.rest.length > 0) this.close();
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
    return `${"path" in this.route ? "the baud and parity" : "the framing (tcp or rtu)"} and the wiring`;
  }

  #end(error: DeviceError): void {
    this.#state = "closed";
    this.#wire.close();
    this.#waiting?.settle(error);
  }
}
