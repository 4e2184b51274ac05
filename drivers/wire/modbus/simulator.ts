import { Buffer } from "node:buffer";
import { createServer, type Socket } from "node:net";
import { type Listening, listenOnLoopback } from "../listen.ts";
import { encodeFrame, type Frame, takeRtuFrame, takeTcpFrame } from "./frames.ts";
import {
  encodeException,
  encodeReply,
  EXCEPTION,
  FUNCTION,
  parseRequest,
  type Reply,
  type Request,
} from "./messages.ts";

/** A Modbus device on a loopback socket. Change its public properties to make it misbehave. */
export class ModbusSimulator {
  readonly holdings = new Map<number, number>();
  readonly inputs = new Map<number, number>();
  /** The last thousand requests. */
  readonly received: (Request & { unit: number })[] = [];
  /** The units that answer, all from the same registers. */
  units = [1];
  /** `dark` is a gateway whose device is silent, which gives exception 0x0B. */
  behaviour: "normal" | "silent" | "dark" | "reset" = "normal";
  /** Changes the bytes of each reply. */
  tamper: (reply: Buffer, request: Request) => Uint8Array = (reply) => reply;
  connections = 0;
  listening!: Listening;
  readonly #clients = new Set<Socket>();

  constructor(readonly framing: "tcp" | "rtu" = "tcp") {}

  /** Starts listening. Port 0 takes any free one. */
  async start(port = 0): Promise<this> {
    this.listening = await listenOnLoopback(createServer((socket) => this.#serve(socket)), port);
    return this;
  }

  /** Sets two input registers to a float, as an Eastron meter has its values. */
  setFloat(address: number, value: number): void {
    const bytes = Buffer.alloc(4);
    bytes.writeFloatBE(value);
    this.inputs.set(address, bytes.readUInt16BE(0)).set(address + 1, bytes.readUInt16BE(2));
  }

  /** Closes every connection, as a gateway does with idle ones. */
  hangUp(): void {
    for (const client of this.#clients) client.destroy();
  }

  /** The registers that a function reaches. */
  protected spaceOf(code: number): Map<number, number> {
    return code === FUNCTION.input ? this.inputs : this.holdings;
  }

  /** What the device says to a request. It refuses registers that have not been set. */
  protected answer({ function: code, address, count, values }: Request): Reply {
    if (code === FUNCTION.meter) return { exception: EXCEPTION.function };
    const space = this.spaceOf(code);
    const found = Array.from({ length: count }, (_, i) => space.get(address + i));
    if (!found.every((word) => word !== undefined)) return { exception: EXCEPTION.address };
    values?.forEach((value, i) => space.set(address + i, value));
    return { values: found };
  }

  #serve(socket: Socket): void {
    this.connections++;
    this.#clients.add(socket.on("close", () => this.#clients.delete(socket)));
    // A master waits for each reply, so a chunk is one request.
    socket.on("data", (chunk: Buffer) => {
      const taken = this.framing === "tcp" ? takeTcpFrame(chunk) : takeRtuFrame(chunk, chunk.length - 3);
      if (this.behaviour === "reset") socket.resetAndDestroy();
      else if (typeof taken === "object") socket.write(this.reply(taken.frame));
    });
  }

  /** The bytes that it sends back for a frame, which are none if it is silent. */
  reply(frame: Frame): Uint8Array {
    const request = parseRequest(frame.body);
    if ("exception" in request) {
      return encodeFrame({ ...frame, body: encodeException(frame.body[0]!, request.exception) });
    }
    if (this.received.push({ ...request, unit: frame.unit }) > 1000) this.received.shift();
    if (this.behaviour === "silent" || !this.units.includes(frame.unit)) return new Uint8Array();
    const reply = this.behaviour === "dark" ? { exception: EXCEPTION.noAnswer } : this.answer(request);
    return this.tamper(encodeFrame({ ...frame, body: encodeReply(request, reply) }), request);
  }
}
