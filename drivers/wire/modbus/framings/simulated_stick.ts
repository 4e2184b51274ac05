// The makers' sticks, each in front of a simulated device on RS485. They share no wrapping with the hub's framings.
import { Buffer } from "node:buffer";
import { createSocket } from "node:dgram";
import { createServer, type Socket } from "node:net";
import { crc16 } from "../../crc16.ts";
import { type Listening, listenOnLoopback } from "../../listen.ts";
import { takeRtuFrame } from "../frames.ts";
import type { ModbusSimulator } from "../simulator.ts";

/** A stick on a loopback socket. Change its public properties to make it misbehave. */
export abstract class SimulatedStick {
  /** Changes what it sends for a request. Each part goes by itself. */
  tamper: (reply: Buffer) => Uint8Array[] = (reply) => [reply];
  /** The last hundred things that it was sent. */
  readonly heard: Buffer[] = [];
  listening!: Listening;
  readonly #clients = new Set<Socket>();

  constructor(readonly device: ModbusSimulator) {}

  /** Starts listening. Port 0 takes any free one. */
  async start(port = 0): Promise<this> {
    const server = createServer((socket) => {
      this.#clients.add(socket.setNoDelay(true).on("close", () => this.#clients.delete(socket)));
      socket.on("data", (request: Buffer) => this.partsFor(request).forEach((part) => socket.write(part)));
    });
    this.listening = await listenOnLoopback(server, port);
    return this;
  }

  /** Sends bytes that nobody asked for. */
  announce(bytes: Uint8Array): void {
    for (const client of this.#clients) client.write(bytes);
  }

  /** Undefined if it stays silent. */
  protected abstract reply(request: Buffer): Buffer | undefined;

  protected partsFor(request: Buffer): Uint8Array[] {
    if (this.heard.push(request) > 100) this.heard.shift();
    const reply = this.reply(request);
    return reply ? this.tamper(reply) : [];
  }

  /** The device's RTU reply, which is empty if it gives none. */
  protected pass(rtu: Buffer): Buffer {
    const taken = rtu.length >= 8 ? takeRtuFrame(rtu, rtu.length - 3) : undefined;
    return Buffer.from(taken ? this.device.reply(taken.frame) : []);
  }
}

/** A Solarman V5 stick. Asked with the wrong serial, it gives its own and nothing else. */
export class SimulatedSolarman extends SimulatedStick {
  serial = 2_900_000_001;

  /** A frame of some kind from this stick. */
  frame(kind: number, sequence: number, payload: Uint8Array): Buffer {
    const head = Buffer.from([0xa5, payload.length & 0xff, payload.length >> 8, 0x10, kind, sequence, 7, 0, 0, 0, 0]);
    head.writeUInt32LE(this.serial, 7);
    const covered = Buffer.concat([head, payload]);
    const sum = covered.subarray(1).reduce((total, byte) => total + byte, 0);
    return Buffer.concat([covered, Uint8Array.of(sum % 256, 0x15)]);
  }

  protected reply(request: Buffer): Buffer | undefined {
    if (request.length < 36 || request[0] !== 0xa5 || request[4] !== 0x45) return undefined;
    const rtu = request.readUInt32LE(7) === this.serial ? this.pass(request.subarray(26, -2)) : Buffer.alloc(0);
    const noAnswer = Uint8Array.of(5, 0);
    const payload = Buffer.concat([Uint8Array.of(2, 1), Buffer.alloc(12), rtu.length > 0 ? rtu : noAnswer]);
    return this.frame(0x15, request.readUInt8(5), payload);
  }
}

/** A GivEnergy stick, which ignores a read that is not a whole, aligned block. */
export class SimulatedGivEnergy extends SimulatedStick {
  protected reply(request: Buffer): Buffer | undefined {
    if (request.length !== 34 || request.readUInt32BE() !== 0x59590001 || request[7] !== 2) return undefined;
    if (request.readUInt16BE(28) % 60 !== 0 || request.readUInt16BE(30) !== 60) return undefined;
    const rtu = this.pass(request.subarray(26));
    if (rtu.length === 0) return undefined;
    const [unitAndFunction, addressAndCount, words] = [
      rtu.subarray(0, 2),
      request.subarray(28, 32),
      rtu.subarray(3, -2),
    ];
    const inner = Buffer.concat([unitAndFunction, Buffer.from("SA0000G001"), addressAndCount, words, Buffer.alloc(2)]);
    inner.writeUInt16LE(crc16(inner.subarray(0, -2)), inner.length - 2);
    const frame = Buffer.concat([request.subarray(0, 8), Buffer.from("WF0000G001"), Buffer.alloc(8), inner]);
    frame.writeUInt16BE(frame.length - 6, 4);
    return frame;
  }
}

/** A GoodWe stick, on UDP. */
export class SimulatedGoodwe extends SimulatedStick {
  override async start(port = 0): Promise<this> {
    const socket = createSocket("udp4");
    socket.on("message", (request, sender) => {
      for (const part of this.partsFor(request)) socket.send(part, sender.port, sender.address);
    });
    await new Promise<void>((resolve, reject) => socket.on("error", reject).bind(port, "127.0.0.1", resolve));
    this.listening = { port: socket.address().port, close: () => new Promise((resolve) => socket.close(resolve)) };
    return this;
  }

  protected reply(request: Buffer): Buffer | undefined {
    const rtu = this.pass(request);
    return rtu.length > 0 ? Buffer.concat([Uint8Array.of(0xaa, 0x55), rtu]) : undefined;
  }
}
