// Which inverter or meter speaks Modbus at a place. It only reads.
import { type Clock, SECOND } from "../../energy/time.ts";
import { DeviceError } from "../driver.ts";
import { Garbled, Unreachable } from "../wire/modbus/faults.ts";
import { Line } from "../wire/modbus/line.ts";
import { FUNCTION, toBytes } from "../wire/modbus/messages.ts";
import type { Identity, Place } from "./finding.ts";

/** What is known before the first request. Without a framing, it is Modbus TCP. */
export type Hint =
  | { framing?: undefined; unit?: number | undefined }
  | { framing: "solarman-v5"; loggerSerial: string }
  | { framing: "goodwe-udp" };

/** Most makers' own, SMA's, and Kostal's. */
const SUNSPEC_UNITS = [1, 126, 71];
const SUNSPEC_BASES = [40_000, 0];

/** The marker, and the common model as far as the end of the serial. */
const COMMON_WORDS = 68;

const TIMEOUT_MS = 2 * SECOND;

/**
 * Gives what is there, or undefined. It ends within 20 s, at once if the port is closed, and leaves no connection
 * open. The caller has made sure that the hub does not read this place.
 */
export async function identifyModbus(place: Place, clock: Clock, hint: Hint = {}): Promise<Identity | undefined> {
  if (hint.framing) return undefined;
  for (const unit of hint.unit === undefined ? SUNSPEC_UNITS : [hint.unit]) {
    try {
      const identity = await identifySunspec(place, unit, clock);
      if (identity) return identity;
    } catch (error) {
      if (!(error instanceof DeviceError)) throw error;
      // Silence may only mean that the unit is another.
      if (error instanceof Unreachable || error instanceof Garbled) return undefined;
    }
  }
  return undefined;
}

async function identifySunspec({ host, port }: Place, unit: number, clock: Clock): Promise<Identity | undefined> {
  const line = new Line({ framing: "tcp", host, port }, clock);
  try {
    for (const address of SUNSPEC_BASES) {
      if (line.isClosed) return undefined;
      const request = { function: FUNCTION.holding, address, count: COMMON_WORDS };
      const reply = await line.ask({ unit, request, timeoutMs: TIMEOUT_MS, count: () => {} });
      if (!("values" in reply) || textAt(reply.values, 0, 2) !== "SunS") continue;
      return {
        maker: textAt(reply.values, 4, 16) || "SunSpec",
        model: textAt(reply.values, 20, 16),
        id: textAt(reply.values, 52, 16),
        config: { driver: "sunspec", host, port, unit },
      };
    }
    return undefined;
  } finally {
    line.close();
  }
}

function textAt(words: readonly number[], offset: number, count: number): string {
  return toBytes(words.slice(offset, offset + count)).toString().replace(/\0.*/s, "");
}
