import { Buffer } from "node:buffer";
import { connect, type Socket } from "node:net";
import { HOUR } from "../../../../energy/time.ts";
import type { Block } from "../families.ts";
import { Framer } from "./framer.ts";
import { encodeFrame, type Frame, FUNCTION, serialBytes, serialWidth, toBytes, toWords } from "./frames.ts";

/** Watts, signed as the hub signs them. A string inverter has only the first. */
export interface SimulatedPower {
  solarW: number;
  gridW?: number;
  batteryW?: number;
  batteryPct?: number;
}

/** Each model's type code, the blocks that a stick reads from it, and its inputs at rest. */
const MODELS = {
  legacy: { typeCode: 210, blocks: [[0, 45], [45, 45]], inputs: { 0: 1, 13: 5000, 14: 2400, 32: 350 } },
  sph: { typeCode: 3601, blocks: [[0, 125], [1000, 125]], inputs: { 0: 5, 37: 5000, 38: 2400, 93: 350, 1000: 5 } },
} satisfies Record<string, { typeCode: number; blocks: Block[]; inputs: Record<number, number> }>;

/** The power that each lifetime counter adds up, by their addresses in either model. */
const COUNTERS = { 28: 11, 91: 1, 1046: 1021, 1050: 1029, 1054: 1009, 1058: 1011, 1062: 1037 };

/** A Shine stick and its inverter. It calls a hub on loopback, and sends when told to. Its properties can be changed. */
export class StickSimulator {
  serials = { stick: "SIMSTICK01", inverter: "SIMINVERT1" };
  protocol = 6;
  device = 1;
  /** What it does with a command: "forgetful" says that a write is done, and keeps the old value. */
  behaviour: "normal" | "silent" | "refusing" | "forgetful" = "normal";
  blocks: readonly Block[];
  readonly inputs: Map<number, number>;
  readonly holdings: Map<number, number>;
  readonly parameters: Map<number, string> = new Map([[4, "5"], [31, "2017-07-01 23:59:59"]]);
  /** Every frame that the server has sent. */
  readonly received: Frame[] = [];
  socket: Socket | undefined;
  #sequence = 0;
  readonly #countedWh = new Map<number, number>();

  constructor(readonly model: keyof typeof MODELS = "legacy") {
    const { typeCode, blocks, inputs } = MODELS[model];
    this.blocks = blocks;
    this.inputs = new Map(Object.entries(inputs).map(([address, value]) => [Number(address), value]));
    this.holdings = new Map([[3, 100], [43, typeCode]]);
  }

  /** Calls the hub. Rejects if it is not listening. */
  async connect(port: number): Promise<void> {
    this.close();
    const [socket, framer] = [this.socket = connect({ host: "127.0.0.1", port, noDelay: true }), new Framer()];
    socket.on("data", (chunk: Buffer) => framer.push(chunk).forEach((frame) => this.#obey(frame)));
    await new Promise((resolve, reject) => socket.on("connect", resolve).on("error", reject));
  }

  close(): void {
    this.socket?.destroy();
  }

  /** Sets the pair of input registers that starts at an address. */
  setPair(address: number, value: number): void {
    this.inputs.set(address, Math.round(value) >>> 16).set(address + 1, Math.round(value) & 0xffff);
  }

  setPower({ solarW, gridW = 0, batteryW = 0, batteryPct = 0 }: SimulatedPower): void {
    const acW = solarW + batteryW;
    const flows = { 1009: batteryW, 1011: -batteryW, 1021: gridW, 1029: -gridW, 1037: acW + gridW };
    for (const address of [1, 5]) this.setPair(address, solarW * 10);
    this.setPair(this.model === "legacy" ? 11 : 35, acW * 10);
    for (const [address, watts] of Object.entries(flows)) this.setPair(Number(address), Math.max(watts, 0) * 10);
    this.inputs.set(1014, Math.round(batteryPct));
  }

  /** Runs the lifetime counters on, at the present power. */
  advance(ms: number): void {
    for (const [counter, power] of Object.entries(COUNTERS)) {
      const watts = ((this.inputs.get(power) ?? 0) << 16 | (this.inputs.get(power + 1) ?? 0)) / 10;
      const totalWh = (this.#countedWh.get(power) ?? 0) + Math.max(watts, 0) * ms / HOUR;
      this.#countedWh.set(power, totalWh);
      this.setPair(Number(counter), Math.floor(totalWh / 100));
    }
  }

  ping(): void {
    this.send(FUNCTION.ping);
  }

  announce(): void {
    this.#sendRegisters(FUNCTION.announce, this.holdings, "");
  }

  /** Sends the inputs as a live record. `time` is local, as in 2026-06-21T13:00:00. A real stick may give none. */
  upload(time = ""): void {
    this.#sendRegisters(FUNCTION.live, this.inputs, time);
  }

  uploadBuffered(time: string): void {
    this.#sendRegisters(FUNCTION.buffered, this.inputs, time);
  }

  /** Sends a one-phase meter's registers. */
  uploadMeter(gridW: number, volts = 240): void {
    const pairs: Record<number, number> = { 2: volts * 10, 14: gridW * 10, 38: gridW * 10, 46: 500 };
    const words = Array.from({ length: 50 }, (_, i) => Math.round(pairs[2 * i] ?? 0)).flatMap((it) => [it >> 16, it]);
    this.send(FUNCTION.meterRegisters, this.#heading(""), toBytes(200, ...words));
  }

  /** Sends a frame whose body is the stick's serial and these parts. */
  send(code: number, ...parts: Uint8Array[]): void {
    const { protocol, device } = this;
    const body = Buffer.concat([serialBytes(protocol, this.serials.stick), ...parts]);
    const sequence = ++this.#sequence & 0xffff;
    if (this.socket?.writable) this.socket.write(encodeFrame({ sequence, protocol, device, function: code, body }));
  }

  #heading(time: string): Buffer {
    const stamp = time ? time.slice(2).split(/\D/).map(Number) : Array(6).fill(0);
    return Buffer.concat([serialBytes(this.protocol, this.serials.inverter), Buffer.from(stamp)]);
  }

  #sendRegisters(code: number, registers: Map<number, number>, time: string): void {
    const blocks = this.blocks.map(([first, count]) => blockBytes(registers, first, first + count - 1));
    this.send(code, this.#heading(time), Buffer.of(blocks.length), ...blocks);
  }

  #obey(frame: Frame): void {
    this.received.push(frame);
    if (this.behaviour === "silent") return;
    const code = frame.function;
    const rest = frame.body.subarray(serialWidth(frame.protocol));
    const [subject = 0, word = 0] = toWords(rest);
    const [obeys, result] = [this.behaviour === "normal", Buffer.of(this.behaviour === "refusing" ? 3 : 0)];
    if (code === FUNCTION.readRegisters) {
      this.send(code, this.behaviour === "refusing" ? rest : blockBytes(this.holdings, subject, word));
    } else if (code === FUNCTION.writeRegister) {
      if (obeys) this.holdings.set(subject, subject === 45 ? word + 2000 : word);
      this.send(code, toBytes(subject), result, toBytes(word));
    } else if (code === FUNCTION.readParameters) {
      const text = this.parameters.get(subject) ?? "";
      this.send(code, toBytes(subject, text.length), Buffer.from(text));
    } else if (code === FUNCTION.writeParameter) {
      if (obeys) this.parameters.set(subject, rest.toString("latin1", 4));
      this.send(code, toBytes(subject), result);
    }
  }
}

function blockBytes(registers: Map<number, number>, first: number, last: number): Buffer {
  return toBytes(first, last, ...Array.from({ length: last - first + 1 }, (_, i) => registers.get(first + i) ?? 0));
}
