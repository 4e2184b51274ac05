import { isDeepStrictEqual } from "node:util";
import { SECOND } from "../../../energy/time.ts";
import { DeviceError, type Host } from "../../driver.ts";
import { Bus } from "./bus.ts";
import { Busy, Garbled, Refusal, Silence } from "./faults.ts";
import { EXCEPTION, FUNCTION, type Reply, type Request } from "./messages.ts";
import { placeOf, type Route } from "./route.ts";

/** One device on a bus, and the pace that it needs. */
export interface Address {
  route: Route;
  unit: number;
  gapMs: number;
  timeoutMs: number;
  /** The wait after a connection opens. */
  settleMs?: number | undefined;
}

/** A link's calls must end within 20 s. */
const JOB_MS = 19 * SECOND;

const REFUSALS: Readonly<Record<number, string>> = {
  [EXCEPTION.function]: "it does not have that function",
  [EXCEPTION.address]: "it does not have those registers",
  [EXCEPTION.value]: "it does not take that value or count",
  [EXCEPTION.busy]: "it is busy",
};

/** Talks to one device over the bus that it shares with others. */
export class Client {
  readonly bus: Bus;
  readonly #life = new AbortController();
  #job = { signal: this.#life.signal, urgent: false };
  #answering = false;

  constructor(readonly address: Address, readonly host: Host) {
    this.bus = host.shared(`modbus ${placeOf(address.route)}`, () => new Bus(address.route, host.clock));
  }

  /** Runs a poll or a setting's requests, and fails them when time is up. Urgent ones go ahead of other users. */
  async job<T>(work: () => Promise<T>, urgent = false): Promise<T> {
    const late = new AbortController();
    const message = "its requests took too long. Put less on this bus, or read fewer registers.";
    const cancel = this.host.clock.after(JOB_MS, () => late.abort(new DeviceError(message)));
    this.#job = { signal: late.signal, urgent };
    const stop = (): void => late.abort(this.#life.signal.reason);
    this.#life.signal.addEventListener("abort", stop);
    try {
      return await work();
    } finally {
      cancel();
      this.#life.signal.removeEventListener("abort", stop);
      this.#job = { signal: this.#life.signal, urgent: false };
    }
  }

  /** Sends a request once, and gives the reply as it is. */
  async ask(request: Request, unit = this.address.unit): Promise<Reply> {
    const { route, gapMs, timeoutMs, settleMs } = this.address;
    if (!isDeepStrictEqual(route, this.bus.route)) {
      throw new DeviceError(`another device uses ${placeOf(route)} with other settings. Give them the same ones.`);
    }
    return await this.bus.ask({ unit, request, gapMs, timeoutMs, settleMs, count: this.host.count, ...this.#job });
  }

  /** Reads registers. A device that was answering gets a second try: requests get lost, and idle connections closed. */
  async read(code: number, address: number, count: number, unit = this.address.unit): Promise<number[]> {
    const request = { function: code, address, count };
    const wasAnswering = this.#answering;
    const startedAt = this.host.clock.now();
    this.#answering = false;
    const values = await this.expect(request, unit).catch((error) => {
      const wasLost = error instanceof Silence || error instanceof Garbled;
      // Two long waits would outlast the job, and night would then be reported as a crowded bus.
      const hasTimeLeft = 2 * (this.host.clock.now() - startedAt) < JOB_MS;
      if (!wasAnswering || !wasLost || !hasTimeLeft) throw error;
      this.host.count("retries");
      return this.expect(request, unit);
    });
    this.#answering = true;
    return values;
  }

  /** Writes holding registers, with no second try. */
  async write(address: number, values: readonly number[], unit = this.address.unit): Promise<void> {
    const code = values.length === 1 ? FUNCTION.writeOne : FUNCTION.writeSeveral;
    await this.expect({ function: code, address, count: values.length, values }, unit);
  }

  /** Sends a request once, and throws if the reply is an exception. */
  async expect(request: Request, unit = this.address.unit): Promise<number[]> {
    const reply = await this.ask(request, unit);
    if ("values" in reply) return reply.values;
    const { exception } = reply;
    const who = `unit ${unit} at ${placeOf(this.address.route)}`;
    if (exception === EXCEPTION.noAnswer || exception === EXCEPTION.noPath) {
      this.host.count("timeouts");
      throw new Silence(`${who} does not answer its gateway (exception ${exception}). Check its unit and the wiring.`);
    }
    if (exception === EXCEPTION.failure) {
      this.host.count("bad_frames");
      throw new Garbled(`${who} failed, or its gateway got a damaged reply (exception 4). Check the wiring.`);
    }
    this.host.count("refusals");
    const what = `function ${request.function} for ${request.count} from register ${request.address}`;
    const message = `${who} refused ${what}: ${REFUSALS[exception] ?? "it failed"} (exception ${exception}).`;
    throw exception === EXCEPTION.busy ? new Busy(message) : new Refusal(message);
  }

  /** Withdraws whatever is waiting. */
  close(): void {
    this.#life.abort(new DeviceError("the link was closed."));
  }
}
