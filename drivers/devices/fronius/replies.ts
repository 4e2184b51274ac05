// The paths of the Solar API, and the envelope that all its replies come in.
import { z } from "zod";
import { quote } from "../../../energy/text/text.ts";
import { label, measured, readJson } from "../../loose_json.ts";

/** What the hub asks for. */
export const PATHS = {
  flow: "/solar_api/v1/GetPowerFlowRealtimeData.fcgi",
  meters: "/solar_api/v1/GetMeterRealtimeData.cgi?Scope=System",
};

/** What a reply's body turned out to be. */
export type Opened =
  | { kind: "data"; data: unknown }
  | { kind: "refusal"; problem: string }
  | { kind: "foreign" };

const Envelope = z.object({
  Head: z.object({ Status: z.object({ Code: measured, Reason: label }).optional() }).optional(),
  Body: z.object({ Data: z.unknown().optional() }).optional(),
});

/** The inverter writes it without the space, and the maker's document with it. */
const TURNED_OFF = /Solar ?API disabled/i;

/** Takes the data out of a reply. An error comes with HTTP 200 too, and perhaps with stale data beside it. */
export function open(body: string): Opened {
  if (TURNED_OFF.test(body)) {
    const problem = "the Solar API is turned off. Turn it on in the inverter's own page: Communication, Solar API.";
    return { kind: "refusal", problem };
  }
  const { Head: head, Body: content } = readJson(Envelope, body) ?? {};
  const { Code: code = 0, Reason: reason } = head?.Status ?? {};
  if (code !== 0) {
    const why = reason ? ` (${quote(reason)})` : "";
    return { kind: "refusal", problem: `the inverter answered with error ${code}${why}. If that lasts, restart it.` };
  }
  return content?.Data ? { kind: "data", data: content.Data } : { kind: "foreign" };
}

/** A list, which the API sends as an object with a key for each id. */
export function byId<Item>(item: z.ZodType<Item>): z.ZodType<Item[]> {
  return z.record(z.string(), item).nullish().transform((it) => Object.values(it ?? {}));
}
