import { Socket } from "node:net";
import { SECOND } from "../../../energy/time.ts";
import { DeviceError, type Host } from "../../driver.ts";
import {
  type Data,
  encodeHeartbeat,
  encodeRead,
  encodeWrite,
  type Frame,
  Framer,
  HEARTBEAT,
  READ_INPUT,
  WRITE_ONE,
  WRITE_SEVERAL,
} from "./frames.ts";

/** Where a dongle is, and the serials that the owner gave. */
export interface Address {
  host: string;
  port: number;
  dongleSerial?: string | undefined;
  inverterSerial?: string | undefined;
}

/** The inverter understood and said no, so asking again is no use. */
export class Refusal extends DeviceError {}

/** How long a connection or an answer may take. */
const TIMEOUT_MS = 5 * SECOND;
/** No request begins later than this into a poll or a job, so that it ends within 20 s. */
export const LAST_REQUEST_MS = 20 * SECOND - TIMEOUT_MS;
/** What is said when it comes to that. */
export const TOO_SLOW = "the dongle is answering too slowly.";
const SERIAL = /^[!-~]{10}$/;
const REFUSALS = ["", "unknown function", "bad address", "bad value or count", "failed", "", "busy"];
const LAST_FINAL_REFUSAL = 3;

/** One TCP connection to a dongle. When it has closed, make a new one. */
export class Dongle {
  /** The serials that frames on this connection have carried. */
  readonly heard: { dongle?: string; inverter?: string } = {};
  readonly #socket = new Socket();
  readonly #where: string;
  #bytes = 0;
  #frames = 0;
  #closed: DeviceError | undefined;
  #waiting: { accepts(data: Data): boolean; settle(outcome?: DeviceError | Data): void } | undefined;

  /** `onInputs` gets every block of input registers: replies to us, replies to others, and pushes. */
  constructor(
    readonly address: Address,
    readonly host: Host,
    readonly onInputs: (first: number, values: number[]) => void,
  ) {
    this.#where = `${address.host}:${address.port}`;
    const framer = new Framer(() => host.count("bad_frames"));
    this.#socket.on("data", (chunk: Uint8Array) => {
      this.#bytes += chunk.length;
      for (const frame of framer.push(chunk)) this.#receive(frame);
    });
    this.#socket.on("error", (error: Error & { code?: string }) => this.#end(this.#explain(error.code)));
    this.#socket.on("close", () => this.#end(this.#explain("ECONNRESET")));
  }

  get isClosed(): boolean {
    return this.#closed !== undefined;
  }

  /** Whether requests can be addressed. */
  get knowsSerials(): boolean {
    return Object.values(this.#serials()).every(Boolean);
  }

  async open(): Promise<void> {
    const opened = this.#await(() => false, () => this.#end(this.#explain("ETIMEDOUT")));
    this.#socket.setNoDelay(true).connect(this.address.port, this.address.host, () => this.#waiting?.settle());
    await opened;
  }

  /** Asks for registers with `READ_INPUT` or `READ_HOLDING`. Inputs have gone to `onInputs` by the time it ends. */
  async read(code: number, register: number, count: number): Promise<number[]> {
    const request = encodeRead(this.#serials(), code, register, count);
    const reply = await this.#ask(request, code, register, (it) => it.kind === "values" && it.values.length === count);
    return reply?.kind === "values" ? reply.values : [];
  }

  /** Writes holding registers, and waits for the inverter to repeat what it took. */
  async write(register: number, values: readonly number[]): Promise<void> {
    const request = encodeWrite(this.#serials(), register, values);
    if (values.length > 1) {
      await this.#ask(request, WRITE_SEVERAL, register, (it) => it.kind === "written" && it.count === values.length);
      return;
    }
    const echo = await this.#ask(request, WRITE_ONE, register, (it) => it.kind === "write");
    if (echo?.kind !== "write" || echo.values[0] === values[0]) return;
    throw new Refusal(`the inverter answered a write of ${values[0]} to register ${register} with ${echo.values[0]}.`);
  }

  close(): void {
    this.#end(new DeviceError("the connection was closed"));
  }

  #serials(): { dongle: string; inverter: string } {
    const { address, heard } = this;
    return {
      dongle: address.dongleSerial ?? heard.dongle ?? "",
      inverter: address.inverterSerial ?? heard.inverter ?? "",
    };
  }

  /** There is no transaction id. A frame that does not fit the request is data or noise, and not the answer. */
  async #ask(
    request: Uint8Array,
    code: number,
    register: number,
    fits: (data: Data) => boolean,
  ): Promise<Data | undefined> {
    if (this.#closed) throw this.#closed;
    const answered = this.#await(
      (data) => data.function === code && data.register === register && (data.kind === "refusal" || fits(data)),
      () => this.#waiting?.settle(this.#silence()),
    );
    this.#socket.write(request);
    const reply = await answered;
    if (reply?.kind !== "refusal") return reply;
    const what = code === WRITE_ONE || code === WRITE_SEVERAL ? `a write to register ${register}` : "a read";
    throw new (reply.code <= LAST_FINAL_REFUSAL ? Refusal : DeviceError)(
      `the inverter refused ${what}: ${REFUSALS[reply.code] || "error"} (code ${reply.code}).`,
    );
  }

  #await(accepts: (data: Data) => boolean, onTimeout: () => void): Promise<Data | undefined> {
    return new Promise((resolve, reject) => {
      const cancel = this.host.clock.after(TIMEOUT_MS, onTimeout);
      const settle = (outcome?: DeviceError | Data): void => {
        cancel();
        this.#waiting = undefined;
        outcome instanceof DeviceError ? reject(outcome) : resolve(outcome);
      };
      this.#waiting = { accepts, settle };
    });
  }

  #receive({ tcpFunction, dongleSerial, data }: Frame): void {
    this.#frames++;
    if (SERIAL.test(dongleSerial)) this.heard.dongle = dongleSerial;
    // With the cloud cut off, this answer is what keeps the dongle's pushes going.
    if (tcpFunction === HEARTBEAT && !this.#socket.writableNeedDrain) this.#socket.write(encodeHeartbeat(dongleSerial));
    if (!data || !SERIAL.test(data.inverterSerial)) return;
    this.heard.inverter ??= data.inverterSerial;
    if (data.inverterSerial !== this.#serials().inverter) return this.host.count("frames_for_other_serials");
    this.heard.inverter = data.inverterSerial;
    if (data.function === READ_INPUT && data.kind === "values") this.onInputs(data.register, data.values);
    if (this.#waiting?.accepts(data)) this.#waiting.settle(data);
  }

  #end(error: DeviceError): void {
    this.#closed ??= error;
    this.#socket.destroy();
    this.#waiting?.settle(this.#closed);
  }

  #explain(code: string | undefined): DeviceError {
    const check = `Check devices.${this.host.name}.host and port`;
    if (code === "ECONNREFUSED") {
      return new DeviceError(
        `${this.#where} refused the connection. ${check}, and that the dongle is set to TCP Server.`,
      );
    }
    if (code !== "ECONNRESET" && code !== "EPIPE") {
      return new DeviceError(`cannot reach ${this.#where} (${code ?? "network error"}). ${check}.`);
    }
    return new DeviceError(
      `the dongle at ${this.#where} closed the connection. Another program may hold its one local link, or its firmware may be closed or encrypted.`,
    );
  }

  #silence(): DeviceError {
    for (const which of ["dongle", "inverter"] as const) {
      const heard = this.heard[which];
      if (!heard || heard === this.#serials()[which]) continue;
      return new DeviceError(
        `its frames carry the ${which} serial ${heard}. Check devices.${this.host.name}.${which}_serial.`,
      );
    }
    if (this.#bytes > 0 && this.#frames === 0) {
      return new DeviceError(
        `${this.#where} sends no LuxPower frames. It may be another device, or an encrypted dongle.`,
      );
    }
    return new DeviceError(
      this.knowsSerials
        ? `the dongle at ${this.#where} is connected but silent. Check the serials, that no other program is connected, and that its firmware allows local access.`
        : `connected, and listening for the serials, which can take 5 minutes. Set devices.${this.host.name}.dongle_serial and inverter_serial to skip the wait.`,
    );
  }
}
