import { Buffer } from "node:buffer";
import { createServer, type Socket } from "node:net";
import type { BatteryOrder } from "../../../energy/planner/battery.ts";
import { type Clock, type Instant, SECOND } from "../../../energy/time.ts";
import { type Listening, listenOnLoopback } from "../../wire/listen.ts";
import {
  type Data,
  encodeData,
  encodeFrame,
  encodeHeartbeat,
  type Frame,
  Framer,
  HEARTBEAT,
  INVERTER_DATA,
  READ_INPUT,
  wordBytes,
  WRITE_ONE,
} from "./frames.ts";
import { clockAfter, orderIn } from "./simulated_battery.ts";

/** Watts, signed as the hub signs them. */
export interface SimulatedPower {
  solarW: number;
  gridW: number;
  batteryW?: number;
  batteryPct?: number;
}

/** A dongle and inverter on a loopback socket. Change its public properties to make it misbehave. */
export class LuxpowerSimulator {
  readonly serials = { dongle: "BA00000001", inverter: "0000000001" };
  readonly inputs = new Map<number, number>([[1, 3100], [4, 520], [12, 2400], [15, 5000], [64, 35]]);
  /** A 12K unit that is running, may export and has its safety functions on. Its clock is unset. */
  readonly holdings = new Map<number, number>([[19, 2092], [21, 0xf27c], [64, 100], [65, 100], [67, 100], [105, 20]]);
  /** Decides a request's fate: a refusal's code, `drop` the connection, `ignore` it, or `forget` a write once echoed. */
  mishap: (request: Data) => number | "drop" | "ignore" | "forget" | undefined = () => undefined;
  /** Every frame that a client has sent. */
  readonly received: Frame[] = [];
  behaviour: "normal" | "silent" | "reset" | "busy" = "normal";
  /** Sent ahead of every reply, in the same write. */
  beforeReply: Uint8Array = new Uint8Array();
  connections = 0;
  listening!: Listening;
  /** What its own clock runs by. Without one, that stands still. */
  clock: Clock | undefined;
  #tickedAt: Instant | undefined;
  readonly #clients = new Set<Socket>();

  static async start(port = 0): Promise<LuxpowerSimulator> {
    const simulator = new LuxpowerSimulator();
    simulator.listening = await listenOnLoopback(createServer((socket) => simulator.#serve(socket)), port);
    return simulator;
  }

  setPower({ solarW, gridW, batteryW = 0, batteryPct = 100 }: SimulatedPower): void {
    const acW = solarW + batteryW;
    const watts = { 7: solarW, 10: -batteryW, 11: batteryW, 16: acW, 17: -acW, 26: -gridW, 27: gridW, 5: batteryPct };
    for (const [address, value] of Object.entries(watts)) {
      this.inputs.set(Number(address), Math.max(Math.round(value), 0));
    }
  }

  setTotals(wh: { solar: number; imported: number; exported: number }): void {
    for (const [address, total] of [[40, wh.solar], [56, wh.exported], [58, wh.imported]] as const) {
      const steps = Math.floor(total / 100);
      this.inputs.set(address, steps & 0xffff).set(address + 1, steps >>> 16);
    }
  }

  /** What its settings have the battery do now. */
  batteryOrder(): BatteryOrder {
    this.#tick();
    return orderIn(this.holdings, (this.inputs.get(5) ?? 0) & 0xff);
  }

  /** A block of input registers, as a reply or a push carries it. */
  inputFrame(first: number, count: number): Buffer {
    return this.#valuesFrame(READ_INPUT, first, count);
  }

  /** Sends bytes to every client, unasked. */
  send(bytes: Uint8Array): void {
    for (const client of this.#clients) client.write(bytes);
  }

  heartbeat(): void {
    this.send(encodeHeartbeat(this.serials.dongle));
  }

  #tick(): void {
    if (!this.clock) return;
    const now = this.clock.now();
    const seconds = Math.floor((now - (this.#tickedAt ??= now)) / SECOND);
    this.#tickedAt += seconds * SECOND;
    clockAfter(this.holdings, seconds).forEach((word, i) => this.holdings.set(12 + i, word));
  }

  #valuesFrame(code: number, first: number, count: number): Buffer {
    const registers = code === READ_INPUT ? this.inputs : this.holdings;
    const values = Array.from({ length: count }, (_, i) => registers.get(first + i) ?? 0);
    return this.#dataFrame(code, first, Buffer.concat([Uint8Array.of(2 * count), wordBytes(...values)]));
  }

  #dataFrame(code: number, register: number, rest: Uint8Array): Buffer {
    return encodeFrame(
      2,
      INVERTER_DATA,
      this.serials.dongle,
      encodeData(1, code, this.serials.inverter, register, rest),
    );
  }

  #serve(socket: Socket): void {
    this.connections++;
    if (this.behaviour === "reset") return void socket.resetAndDestroy();
    this.#clients.add(socket.on("close", () => this.#clients.delete(socket)));
    const framer = new Framer();
    socket.on("data", (chunk: Uint8Array) => {
      for (const frame of framer.push(chunk)) {
        if (this.received.push(frame) > 1000) this.received.shift();
        const reply = this.behaviour === "silent" ? undefined : this.#answer(frame);
        if (reply === "drop") socket.destroy();
        else if (reply) socket.write(Buffer.concat([this.beforeReply, reply]));
      }
    });
  }

  #answer({ tcpFunction, dongleSerial, data }: Frame): Buffer | "drop" | undefined {
    if (dongleSerial !== this.serials.dongle) return undefined;
    if (tcpFunction === HEARTBEAT) return this.inputFrame(0, 40);
    if (data?.inverterSerial !== this.serials.inverter) return undefined;
    this.#tick();
    const { function: code, register } = data;
    const refuse = (why: number): Buffer => this.#dataFrame(code | 0x80, register, Uint8Array.of(why));
    const mishap = this.behaviour === "busy" ? 6 : this.mishap(data);
    if (typeof mishap === "number") return refuse(mishap);
    if (mishap === "drop") return mishap;
    if (mishap === "ignore") return undefined;
    if (data.kind === "read") {
      return register % 40 + data.count > 40 ? refuse(3) : this.#valuesFrame(code, register, data.count);
    }
    if (data.kind !== "write") return undefined;
    // Only the clock takes several registers at once.
    if (code !== WRITE_ONE && register !== 12) return refuse(3);
    if (mishap !== "forget") data.values.forEach((value, i) => this.holdings.set(register + i, value));
    return this.#dataFrame(code, register, wordBytes(code === WRITE_ONE ? data.values[0]! : data.values.length));
  }
}
