import { z } from "zod";
import { DEFAULT_MAX_GAP_MS } from "../../../energy/history/fold.ts";
import { HOUR, SECOND } from "../../../energy/time.ts";
import { defineDriver } from "../../driver.ts";
import { duration, text } from "../../options.ts";
import { decodePost, senderOptions } from "../../wire/posted.ts";
import { decodeRequest } from "../emoncms/decode.ts";
import { readFrames } from "../emoncms/readings.ts";
import { nameMap } from "./names.ts";
import { readPush } from "./readings.ts";

export const push = defineDriver({
  name: "push",
  summary: "Anything that can POST JSON or a form to `/api/readings/<device>`, or that sends to emoncms.",
  supports: [{
    maker: "Home-made meters",
    models: "anything that can post, or that sends to emoncms",
    reads: "whatever it sends",
    example: "",
    turnOn: "Have it post to `/api/readings/push`, or point it at the hub in place of emoncms.",
    page: "meters.md",
  }],
  options: z.strictObject({
    ...senderOptions,
    node: text.optional().describe(
      "The emoncms node that it is, if that is not its name. Its API key is `key`, which for emonHub must have exactly 32 characters",
    ),
    map: nameMap.optional().describe(
      "The sender's names and their fields, as in `{ power1: grid_w, kwh: { field: solar_total_wh, scale: 1000 } }`. Other names are then ignored",
    ),
    max_gap: duration(SECOND, 2 * HOUR).optional().describe(
      "How long a value stands when no other follows. Without it: 6 minutes, and in history up to 16 for a sender that keeps such a pace",
    ),
  }),
  fields: {},
  setUp: (options) => ({
    freshMs: options.max_gap ?? DEFAULT_MAX_GAP_MS,
    maxGapMs: options.max_gap,
    secrets: [options.key],
    posted: {
      key: options.key,
      allowFrom: options.allow_from,
      retries: true,
      read: (body, now, timeZone) => readPush(body, now, timeZone, options.map),
      emoncms: { node: options.node, read: (frames, now) => readFrames(frames, now, options.map) },
    },
  }),
  decode: (saved, now) => decodeRequest(saved, now) ?? decodePost(saved, (body) => readPush(body, now, "UTC")),
});
