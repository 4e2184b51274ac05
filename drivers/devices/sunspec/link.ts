import { screen } from "../../../energy/fields.ts";
import type { Instant } from "../../../energy/time.ts";
import type { Link } from "../../driver.ts";
import { describeJunk, JunkWatch } from "../../wire/junk_watch.ts";
import type { Client } from "../../wire/modbus/client.ts";
import { polling } from "../../wire/modbus/polling.ts";
import { nightOrFault } from "../../wire/night.ts";
import { type Poll, Reader, type Wiring } from "./reader.ts";

/** Connects to a SunSpec device. */
export function connectSunSpec(client: Client, wiring: Wiring): Link {
  const { host } = client;
  const key = `devices.${host.name}`;
  const reader = new Reader(client, wiring);
  const junkWatch = new JunkWatch(host);
  let isFirstPoll = true;
  let expectsMeter = wiring.meter === "load" || (wiring.meter === "grid" && wiring.meter_unit !== undefined);
  let lastSolarW = 0;
  let darkSince: Instant | undefined;

  function inverterProblem({ inverter: { problem }, lacksBattery }: Poll): string | undefined {
    if (!problem || !lacksBattery) return problem;
    return `${problem} If a battery has been removed for good, set ${key}.battery_removed.`;
  }

  function meterProblem({ meter, values }: Poll): string | undefined {
    if (values.grid_w !== undefined || values.load_w !== undefined || !expectsMeter) return undefined;
    if (meter?.powerW !== undefined) {
      return `its meter shows the house as giving power. Check ${key}.meter and ${key}.reversed.`;
    }
    const unit = wiring.meter_unit === undefined ? "" : `${key}.meter_unit and `;
    return `its meter gives no power. Check ${unit}the meter's wiring. If it has no meter, set ${key}.meter to off.`;
  }

  /** A problem shows once it has lasted, unless it is there from the start, since `check` polls only once. */
  function tell(subject: string, problem: string | undefined): void {
    junkWatch.saw(subject, problem);
    if (isFirstPoll) host.alert(subject, problem);
  }

  async function read(afterSilence: boolean): Promise<number | undefined> {
    const poll = await reader.read(afterSilence);
    const { fields, skipped } = screen(poll.values);
    expectsMeter ||= poll.meter !== undefined;
    tell("inverter", inverterProblem(poll));
    tell("meter", meterProblem(poll));
    tell("values", describeJunk("it", skipped, "Restart it, and look for newer firmware."));
    isFirstPoll = false;
    lastSolarW = fields.solar_w ?? lastSolarW;
    darkSince = poll.inverter.isDark ? darkSince ?? host.clock.now() : undefined;
    return fields.solar_w;
  }

  const link = polling(client, { read, sleeps: () => reader.sleeps });
  return {
    async poll(): Promise<void> {
      await link.poll();
      if (darkSince === undefined) return;
      const problem = "it answers, but gives no power. Look at its display for a fault.";
      throw nightOrFault({ lastSolarW, lastedMs: host.clock.now() - darkSince, problem, sign: "it gives no power" });
    },
    async check(): Promise<string> {
      await link.poll();
      return darkSince === undefined ? "" : "asleep, as is usual after dark.";
    },
    battery: () => client.job(() => reader.battery()),
    close: link.close,
  };
}
