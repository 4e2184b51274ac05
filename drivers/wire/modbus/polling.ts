import { HOUR, type Instant, SECOND } from "../../../energy/time.ts";
import { Asleep, type Link } from "../../driver.ts";
import type { Client } from "./client.ts";
import { Silence, Unreachable } from "./faults.ts";

/** What a driver does at each poll. */
export interface Reader {
  /** Reads and emits, and gives the solar power. `afterSilence` says that the device may have restarted. */
  read(afterSilence: boolean): Promise<number | undefined>;
  /** Whether the device is powered by its panels, and so goes dark at night. */
  sleeps(): boolean;
}

/** An inverter fades out at dusk. One that vanishes while it makes more than this has a fault. */
const DUSK_W = 200;
const LONGEST_NIGHT_MS = 24 * HOUR;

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
    if (solarW > DUSK_W) return new Silence(`it fell silent while making ${Math.round(solarW)} W: ${error.message}`);
    if (clock.now() - since > LONGEST_NIGHT_MS) return new Silence(`it has been dark for a day: ${error.message}`);
    return new Asleep(`${error instanceof Unreachable ? "its link is down" : "it is silent"}, as is usual after dark.`);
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
