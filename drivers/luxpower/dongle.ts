import { Socket } from "node:net";
import { SECOND } from "../../energy/time.ts";
import { DeviceError, type Host } from "../driver.ts";
import { type Data, encodeHeartbeat, encodeReadInput, type Frame, Framer, HEARTBEAT, READ_INPUT } from "./frames.ts";

/** Where a dongle is, and the serials that the owner gave. */
export interface Address {
  host: string;
  port: number;
  dongleSerial?: string | undefined;
  inverterSerial?: string | undefined;
}

const TIMEOUT_MS = 5 * SECOND;
const SERIAL = /^[!-~]{10}$/;
const REFUSALS = ["", "unknown function", "bad address", "bad value or count", "read failed", "", "busy"];

/** One TCP connection to a dongle. When it has closed, make a new one. */
export class Dongle {
  /** The serials that frames on this connection have carried. */
  readonly heard: { dongle?: string; inverter?: string } = {};
  readonly #socket = new Socket();
  readonly #where: string;
  #bytes = 0;
  #frames = 0;
  #closed: DeviceError | undefined;
  #waiting: { accepts(data: Data): boolean; settle(outcome?: DeviceError): void } | undefined;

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

  /** Asks for input registers and waits until they have gone to `onInputs`. */
  async readInputs(register: number, count: number): Promise<void> {
    if (this.#closed) throw this.#closed;
    // There is no transaction id. Any other frame that arrives meanwhile is data or noise, and not the answer.
    const answered = this.#await(
      (data) =>
        data.function === READ_INPUT && data.register === register &&
        (data.kind === "refusal" || (data.kind === "values" && data.values.length === count)),
      () => this.#waiting?.settle(this.#silence()),
    );
    this.#socket.write(encodeReadInput(this.#serials(), register, count));
    await answered;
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

  #await(accepts: (data: Data) => boolean, onTimeout: () => void): Promise<void> {
    return new Promise((resolve, reject) => {
      const cancel = this.host.clock.after(TIMEOUT_MS, onTimeout);
      const settle = (error?: DeviceError): void => {
        cancel();
        this.#waiting = undefined;
        error ? reject(error) : resolve();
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
    if (!this.#waiting?.accepts(data)) return;
    if (data.kind !== "refusal") return this.#waiting.settle();
    this.#waiting.settle(
      new DeviceError(`the inverter refused a read: ${REFUSALS[data.code] || "error"} (code ${data.code}).`),
    );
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
