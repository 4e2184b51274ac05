import { z } from "zod";
import { secret, setting } from "../../options.ts";
import { defineOutput } from "../../output.ts";
import { eventKinds } from "../events.ts";
import { checkWebhook, connectWebhook } from "./link.ts";

/** Many services put a key in the path or the query, so the whole address is a secret. */
const secretUrl = setting("an address such as http://server.lan/hook, with no user:password@ in it", (it) => {
  const url = URL.parse(it);
  return url && /^https?:$/.test(url.protocol) && !url.username && !url.password ? url.href : undefined;
}).meta({ writeOnly: true });

/** The `webhook` output. */
export const webhook = defineOutput({
  name: "webhook",
  summary: "POSTs each minute, switch or alert as JSON.",
  options: z.strictObject({
    url: secretUrl.describe("Where to post. Its path and query are kept, and never shown"),
    token: secret.optional().describe("If set, it is sent as `Authorization: Bearer <token>`"),
    events: eventKinds.prefault(["minute", "switch", "alert"]).describe("Any of those, and `reading`"),
  }),
  setUp: (options) => ({
    hears: options.events,
    mostEvents: 1,
    secrets: [options.url, options.token],
    connect: (host) => connectWebhook(options, host),
    check: (host) => checkWebhook(options.url, host),
  }),
});
