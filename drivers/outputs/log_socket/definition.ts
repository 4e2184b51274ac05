import { z } from "zod";
import { SECOND } from "../../../energy/time.ts";
import { host, integer } from "../../options.ts";
import { defineOutput } from "../../output.ts";
import { eventKinds } from "../events.ts";
import { checkLogSocket, connectLogSocket } from "./link.ts";

/** The `log_socket` output. */
export const logSocket = defineOutput({
  name: "log_socket",
  summary: "Writes one JSON object per line over TCP, as Splunk's TCP input takes it.",
  options: z.strictObject({
    host: host.describe("The log server"),
    port: integer(1, 65535).describe("The port of its TCP input"),
    events: eventKinds.prefault(["reading", "switch", "alert"]).describe("Any of those, and `minute`"),
  }),
  setUp: (options) => ({
    everyMs: 2 * SECOND,
    hears: options.events,
    mostEvents: 500,
    connect: (host) => connectLogSocket(options, host),
    check: (host) => checkLogSocket(options, host),
  }),
});
