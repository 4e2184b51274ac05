import { SECOND } from "../../../energy/time.ts";
import { defineOutput } from "../../output.ts";
import { checkPvoutput } from "./check.ts";
import { connectPvoutput } from "./link.ts";
import { options } from "./options.ts";

/** The PVOutput output. A tick makes one request at most, and most ticks find nothing due. */
export const pvoutput = defineOutput({
  name: "pvoutput",
  summary: "Sends live statuses to PVOutput, catches up after an outage, and fills in the days that it lacks.",
  options,
  setUp: (given) => ({
    everyMs: 2 * SECOND,
    secrets: [given.api_key],
    connect: (host) => connectPvoutput(given, host),
    check: (host) => checkPvoutput(given, host),
  }),
});
