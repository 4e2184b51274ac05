import { z } from "@hono/zod-openapi";
import { autoStep, local, parseTime, type Step, STEP_MINUTES } from "../energy/calendar/calendar.ts";
import { quote } from "../energy/text/text.ts";
import { DAY, type Instant, MINUTE, minuteOf, type Span } from "../energy/time.ts";
import type { Hub } from "../hub/hub.ts";
import { Problem } from "./problem.ts";

/** The query keys that give a range of time. */
export const rangeQuery = z.object({
  from: z.string().optional().describe("ISO 8601. A bare date is local midnight. The default is the start of today"),
  to: z.string().optional().describe("Exclusive. The default is now"),
});

const STEPS = [...Object.keys(STEP_MINUTES) as Step[], "auto"] as const;

export const stepQuery = z.enum(STEPS, { error: `must be one of ${STEPS.join(", ")}` });

/** A day by the minute fits, the 25-hour one too. */
const AUTO_POINTS = 1500;

const LATEST = Date.UTC(2200, 0, 1);

/** One time from a query. */
export function timeOf(hub: Hub, key: string, text: string | undefined): Instant | undefined {
  if (text === undefined) return undefined;
  const time = parseTime(text, hub.config.timeZone);
  if (time !== undefined && time >= -DAY && time <= LATEST) return time;
  throw new Problem(
    400,
    `${key} is ${quote(text)}. It must be ISO 8601, such as 2026-06-21 or 2026-06-21T14:00Z, from 1970 to 2199.`,
  );
}

/** Every minute that a query's range touches. */
export function spanOf(hub: Hub, query: z.infer<typeof rangeQuery>): Span {
  const to = timeOf(hub, "to", query.to) ?? hub.system.clock.now() + 1;
  const from = timeOf(hub, "from", query.from) ?? local(to - 1, hub.config.timeZone).startOfDay().epochMilliseconds;
  if (from >= to) throw new Problem(400, "from must be before to, which is exclusive.");
  return { from: minuteOf(from), to: Math.ceil(to / MINUTE) };
}

/** The step for a span, refused if it would give more than `mostRows`. */
export function stepOf(span: Span, asked: z.infer<typeof stepQuery>, mostRows: number): Step {
  const step = asked === "auto" ? autoStep(span, AUTO_POINTS) : asked;
  if ((span.to - span.from) / STEP_MINUTES[step] <= mostRows) return step;
  throw new Problem(
    400,
    `That is more than ${Math.floor(mostRows)} rows. Ask for a shorter range, a longer step or fewer fields.`,
  );
}
