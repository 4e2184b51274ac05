// The changes to the past that an owner can ask for. Commands and routes take the same keys.
import { z } from "zod";
import { flag, setting, text } from "../../drivers/options.ts";
import { parseTime } from "../../energy/calendar/calendar.ts";
import { parseNumber, quote } from "../../energy/text/text.ts";
import { MINUTE, minuteOf, overlapOf, type Span } from "../../energy/time.ts";
import { Refusal } from "./workshop.ts";

const spanKeys = {
  from: text.optional().describe("ISO 8601. A bare date is local midnight. Without it, from the first value"),
  to: text.optional().describe("Exclusive. Without it, to the last value"),
};

const field = text.describe("Such as `meter.grid_w`. Several of one device can have commas between them");

const factor = setting("a number above 0 other than 1, such as 1000 or 0.5. To change a sign, use reverse", (it) => {
  const number = parseNumber(it) ?? NaN;
  return number > 0 && number !== 1 && Number.isFinite(number) ? number : undefined;
});

/** The keys of each kind of change. */
export const REQUESTS = {
  forget: z.strictObject({ target: text.describe("A device, or a field such as `meter.solar_w`"), ...spanKeys }),
  reverse: z.strictObject({ field, ...spanKeys }),
  rescale: z.strictObject({ field, factor: factor.describe("What its values are multiplied by"), ...spanKeys }),
  rename: z.strictObject({ device: text, name: text.describe("Its new name") }),
  rebuild: z.strictObject({ ...spanKeys, prices: flag.prefault(false).describe("Apply today's tariff too") }),
} as const;

export type RequestKind = keyof typeof REQUESTS;

/** One kind's keys, checked. */
export type RequestOf<Kind extends RequestKind> = z.output<typeof REQUESTS[Kind]>;

const LATEST = Date.UTC(2200, 0, 1);

/** The part of what is `stored` that a request's times give. Undefined if they leave none of it. */
export function spanAsked(
  times: { from?: string | undefined; to?: string | undefined },
  timeZone: string,
  stored: Span | undefined,
): Span | undefined {
  const [from = 0, to = LATEST] = (["from", "to"] as const).map((key) => {
    const written = times[key];
    if (written === undefined) return undefined;
    const time = parseTime(written, timeZone);
    if (time !== undefined && time <= LATEST) return time;
    throw new Refusal("bad request", `${key} is ${quote(written)}. It must be like 2026-06-21 or 2026-06-21T14:00.`);
  });
  if (from >= to) {
    const rule = "from must be before to, which is exclusive: one day ends at the next day's date";
    throw new Refusal("bad request", `That span is empty. ${rule}.`);
  }
  return stored && overlapOf({ from: minuteOf(from), to: Math.ceil(to / MINUTE) }, stored);
}
