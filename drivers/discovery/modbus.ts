// Which inverter or meter speaks Modbus at a place. It only reads.
import { type Clock, SECOND } from "../../energy/time.ts";
import { DeviceError } from "../driver.ts";
import { Bus } from "../wire/modbus/bus.ts";
import { scanOf } from "../wire/modbus/engine/identify.ts";
import type { Span, Value } from "../wire/modbus/engine/value.ts";
import { Words } from "../wire/modbus/engine/words.ts";
import type { FramingName } from "../wire/modbus/route.ts";
import { Dropped, Silence, Unreachable } from "../wire/silence.ts";
import type { Identity, Place } from "./finding.ts";
import { identifyMaker, identifySunspec, type ReadValue } from "./modbus_devices.ts";

/** What is known before the first request. Without a framing, it is one of those on TCP. */
export type Hint =
  | { framing?: undefined; unit?: number | undefined }
  | { framing: "solarman-v5"; loggerSerial: string }
  | { framing: "goodwe-udp" };

const STICK_PORT = 8899;
const STICK_FRAMINGS: readonly FramingName[] = ["givenergy", "solarman-v5"];

const TIMEOUT_MS = 1.5 * SECOND;
/** A Huawei or a FoxESS ignores what it is asked straight after a connection opens. */
const SETTLE_MS = 1.5 * SECOND;

/** Gives what is there, or undefined. It leaves no connection open. The caller has made sure that the hub has none. */
export async function identifyModbus(place: Place, clock: Clock, hint: Hint = {}): Promise<Identity | undefined> {
  for (const framing of framingsToTry(place, hint)) {
    const stick = "loggerSerial" in hint && { loggerSerial: Number(hint.loggerSerial) };
    const asker = new Asker(new Bus({ host: place.host, port: place.port, framing, ...stick }, clock));
    try {
      const unit = hint.framing ? undefined : hint.unit;
      const found = (framing === "tcp" ? await identifySunspec(asker.read, unit) : undefined) ??
        await identifyMaker(asker.read, framing);
      if (found) return withRoute(found, place, framing, stick ? stick.loggerSerial : undefined);
      if (asker.wasAnswered) return undefined;
    } catch (error) {
      if (!(error instanceof DeviceError)) throw error;
      const isClosed = error instanceof Unreachable && !(error instanceof Dropped);
      if (isClosed) return undefined;
    } finally {
      asker.bus.close();
    }
  }
  return undefined;
}

function framingsToTry({ port }: Place, { framing }: Hint): readonly FramingName[] {
  if (framing) return [framing];
  return port === STICK_PORT ? [...STICK_FRAMINGS, "tcp"] : ["tcp", ...STICK_FRAMINGS];
}

function withRoute(found: Identity, { host, port }: Place, framing: FramingName, serial: number | undefined): Identity {
  if (!found.config) return found;
  const { driver, ...keys } = found.config;
  const isUsual = framing === "tcp" && port !== STICK_PORT;
  const wrapping = { ...!isUsual && { framing }, ...serial !== undefined && { logger_serial: serial } };
  return { ...found, config: { driver, host, port, ...wrapping, ...keys } };
}

/** Reads values from any unit. It asks for each register once, and nothing more of a unit that is silent. */
class Asker {
  /** Whether anything has answered in this framing. */
  wasAnswered = false;
  readonly #replies = new Map<string, number[]>();
  readonly #silentUnits = new Set<number>();

  constructor(readonly bus: Bus) {}

  readonly read: ReadValue = async <T>(value: Value<T>, unit: number, block?: Span): Promise<T | undefined> => {
    const words = new Words();
    for (const span of block ? [block] : value.spans) words.set(span, await this.#wordsOf(span, unit));
    return value.read(scanOf(words));
  };

  async #wordsOf({ function: code, address, count }: Span, unit: number): Promise<number[]> {
    const key = [unit, code, address, count].join(" ");
    const known = this.#replies.get(key);
    if (known || this.#silentUnits.has(unit)) return known ?? [];
    const isFirst = this.#replies.size + this.#silentUnits.size === 0;
    const settleMs = isFirst && this.bus.route.framing === "tcp" ? SETTLE_MS : 0;
    const pace = { timeoutMs: TIMEOUT_MS, settleMs, gapMs: 0, signal: new AbortController().signal };
    try {
      const reply = await this.bus.ask({ unit, request: { function: code, address, count }, count: () => {}, ...pace });
      this.wasAnswered = true;
      const words = "values" in reply ? reply.values : [];
      this.#replies.set(key, words);
      return words;
    } catch (error) {
      // Silence may only mean that the unit is another.
      if (!(error instanceof Silence) || error instanceof Unreachable) throw error;
      this.#silentUnits.add(unit);
      return [];
    }
  }
}
