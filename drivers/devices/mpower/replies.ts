import { z } from "zod";
import { parseNumber } from "../../../energy/text/text.ts";
import { readJson } from "../../loose_json.ts";
import { reportedMac } from "../../wire/plugs/mac.ts";

const WH_PER_PULSE = 0.3125;

const number = z.preprocess((it) => typeof it === "string" ? parseNumber(it) : it, z.number());
const measured = number.optional().catch(undefined);

const state = z.object({
  output: number.pipe(z.literal([0, 1])),
  lock: measured,
  power: measured,
  voltage: measured,
  energy: measured,
  thismonth: measured,
});

// Whether the path or the firmware decides between the flat shape and the nested one is unknown, so both are taken.
const sensor = z.union([z.object({ port: measured, state }), state.extend({ port: measured })]);

const reply = z.object({
  status: z.string(),
  error: z.string().optional().catch(undefined),
  sensors: z.array(sensor).optional(),
});

/** One outlet of a strip. */
export interface Outlet {
  /** From 1. The nested shape does not give it. */
  port: number | undefined;
  locked: boolean;
  thisMonthWh: number | undefined;
  fields: { on: number; power_w: number | undefined; energy_total_wh: number | undefined };
}

export interface Reply {
  accepted: boolean;
  error: string | undefined;
  outlets: Outlet[];
}

/** Reads a reply. Anything that is not the API's JSON, such as the login page, gives undefined. */
export function parseReply(body: string): Reply | undefined {
  try {
    const { status, error, sensors = [] } = reply.parse(JSON.parse(body));
    return { accepted: status === "success", error, outlets: sensors.map(toOutlet) };
  } catch {
    return undefined;
  }
}

/** The MAC in a reply to `/status.cgi`. Every model has Wi-Fi, and only some have Ethernet. */
export function macIn(body: string): string | undefined {
  return readJson(z.object({ wlan: z.object({ hwaddr: reportedMac }) }), body)?.wlan.hwaddr;
}

function toOutlet(entry: z.output<typeof sensor>): Outlet {
  const { output, lock, power, voltage, energy, thismonth } = "state" in entry ? entry.state : entry;
  // With metering off, some firmware reads all zeros while the load runs. That is not a heater at rest.
  const metered = output === 0 || voltage !== 0;
  const fields = { on: output, power_w: metered ? power : undefined, energy_total_wh: metered ? energy : undefined };
  return { port: entry.port, locked: lock === 1, thisMonthWh: thismonth && thismonth * WH_PER_PULSE, fields };
}
