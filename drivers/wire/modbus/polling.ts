import { type Instant, SECOND } from "../../../energy/time.ts";
import type { Link } from "../../driver.ts";
import { nightOrFault } from "../night.ts";
import type { Client } from "./client.ts";
import { Silence, Unreachable } from "./faults.ts";

/** What a driver does at each poll. */
export interface Reader {
  /** Reads and emits, and gives the solar power. `afterSilence` says that the device may have restarted. */
  read(afterSilence: boolean): Promise<number | undefined>;
  /** Whether the device is powered by its panels, and so goes dark at night. */
  sleeps(): boolean;
}

/** Each try at a silent device holds the bus for a whole timeout, so it is tried less often if it has neighbours. */
const SILENT_POLLS_BEFORE_RESTING = 3;
const REST_MS = 30 * SECOND;

/** Makes the `poll` and `close` of a Modbus link, which tell night from a fault. */
export function polling(client: Client, reader: Reader): Required<Pick<Link, "poll" | "close">> {
  const { bus, host: { clock } } = client;
  let solarW = 0;
  let silent: { since: Instant; triedAt: Instant; polls: number; error: Silence } | undefined;
  bus.devices.add(client);

  function verdict({ since, error }: NonNullable<typeof silent>): Error {
    if (!reader.sleeps()) return error;
    const sign = error instanceof Unreachable ? "its link is down" : "it is silent";
    return nightOrFault({ lastSolarW: solarW, lastedMs: clock.now() - since, problem: error.message, sign });
  }

  return {
    async poll(): Promise<void> {
      if (silent && silent.polls >= SILENT_POLLS_BEFORE_RESTING && bus.devices.size > 1) {
        if (Math.abs(clock.now() - silent.triedAt) < REST_MS) throw verdict(silent);
      }
      try {
        solarW = await client.job(() => reader.read(silent !== undefined)) ?? solarW;
        silent = undefined;
      } catch (error) {
        if (!(error instanceof Silence)) throw error;
        silent = { since: silent?.since ?? clock.now(), triedAt: clock.now(), polls: (silent?.polls ?? 0) + 1, error };
        throw verdict(silent);
      }
    },
    close(): void {
      bus.devices.delete(client);
      client.close();
    },
  };
}
