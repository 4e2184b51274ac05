import { z } from "zod";
import { DAY, HOUR, MINUTE, SECOND } from "../../../energy/time.ts";
import type { Values } from "../../driver.ts";
import { measured, readJson, times } from "../../loose_json.ts";
import { reportedMac } from "../../wire/plugs/mac.ts";

/** Tasmota counts energy in kilowatt-hours. */
export const WH_PER_KWH = 1000;

const object = z.record(z.string(), z.unknown());
const perChannel = z.union([z.array(measured), measured.transform((it) => [it])]).default([]);
const sensors = z.object({ ENERGY: z.object({ Power: perChannel, Total: perChannel }).optional() });

/** Any reply to a command. */
export type Reply = z.output<typeof object>;

/** A meter's watts and kilowatt-hours: one of each, or one for each relay. */
export type Meter = NonNullable<z.output<typeof sensors>["ENERGY"]>;

/** Reads a reply. Anything but a JSON object gives undefined. */
export function parseReply(body: string): Reply | undefined {
  return readJson(object, body);
}

/** A part of a reply, if it is an object. */
export function objectIn(part: unknown): Reply | undefined {
  return object.safeParse(part).data;
}

/** Whether a reply says that old firmware's log is off. It makes its replies from that log. */
export function needsWebLog(reply: Reply | undefined): boolean {
  return /weblog/i.test(String(reply?.WARNING));
}

/** How long the plug has been running, from a reply to `Status 11`. Older firmware gives only text, as `1T02:03:04`. */
export function uptimeMsIn(reply: Reply): number | undefined {
  const { UptimeSec, Uptime } = objectIn(reply.StatusSTS) ?? {};
  if (typeof UptimeSec === "number") return UptimeSec * SECOND;
  const parts = /^(\d+)[T ](\d+):(\d+):(\d+)$/.exec(String(Uptime));
  if (!parts) return undefined;
  const [, days, hours, minutes, seconds] = parts;
  return Number(days) * DAY + Number(hours) * HOUR + Number(minutes) * MINUTE + Number(seconds) * SECOND;
}

/** The plug's own MAC, from a reply to `Status 5`. */
export function macIn(reply: Reply | undefined): string | undefined {
  return reportedMac.parse(objectIn(reply?.StatusNET)?.Mac);
}

/** The meter in a reply to `Status 10`, if the plug has one. */
export function meterIn(reply: Reply): Meter | undefined {
  return sensors.safeParse(reply.StatusSNS).data?.ENERGY;
}

/** What a meter says of one relay out of `count`. A figure that several relays share is none of theirs. */
export function meterFields(meter: Meter | undefined, relay: number, count: number): Values {
  function ofRelay(values: Meter["Power"] = []): number | undefined {
    const isPerRelay = values.length > 1 || count === 1;
    return isPerRelay ? values[relay - 1] : undefined;
  }
  return { power_w: ofRelay(meter?.Power), energy_total_wh: times(ofRelay(meter?.Total), WH_PER_KWH) };
}

/** `PulseTime` counts tenths of a second up to 111, and above that seconds plus 100. This is for 12 s or more. */
export function toPulseTime(seconds: number): number {
  return seconds + 100;
}

function fromPulseTime(pulseTime: number): number {
  return pulseTime > 111 ? pulseTime - 100 : pulseTime / 10;
}

const timerSeconds = z.union([
  z.object({ Set: z.number(), Remaining: z.number() }).transform((it) => [it.Set, it.Remaining]),
  // Older firmware says `400 (Active 398)`, and the oldest only `400`.
  z.union([z.string(), z.number()]).transform((it) => (String(it).match(/\d+/g) ?? []).map(Number)),
]).transform((values) => values.map(fromPulseTime));

/** The length of a relay's timer and what is left of it, from a reply to `PulseTime`. */
export function timerIn(reply: Reply, relay: number): { lengthS: number | undefined; leftS: number | undefined } {
  const [lengthS, leftS] = timerSeconds.safeParse(reply[`PulseTime${relay}`]).data ?? [];
  return { lengthS, leftS };
}
