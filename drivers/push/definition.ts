import { z } from "zod";
import { DEFAULT_MAX_GAP_MS } from "../../energy/fold.ts";
import { HOUR, SECOND } from "../../energy/time.ts";
import { defineDriver } from "../driver.ts";
import { duration } from "../options.ts";
import { decodePost, senderOptions } from "../posted.ts";
import { readPush } from "./readings.ts";

export const push = defineDriver({
  name: "push",
  summary: "Anything that can POST JSON or a form to `/api/readings/<device>`.",
  options: z.strictObject({
    ...senderOptions,
    max_gap: duration(SECOND, 2 * HOUR).optional().describe(
      "How long a value stands when no other follows. Without it: 6 minutes, and in history up to 16 for a sender that keeps such a pace",
    ),
  }),
  fields: {},
  setUp: (options) => ({
    freshMs: options.max_gap ?? DEFAULT_MAX_GAP_MS,
    maxGapMs: options.max_gap,
    secrets: [options.key],
    posted: { key: options.key, allowFrom: options.allow_from, retries: true, read: readPush },
  }),
  decode: (text, now) => decodePost(text, (body) => readPush(body, now, "UTC")),
});
