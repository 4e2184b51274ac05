import { SECOND } from "../../../energy/time.ts";
import { defineOutput } from "../../output.ts";
import { checkInflux } from "./client.ts";
import { connectInflux } from "./link.ts";
import { options } from "./options.ts";

/** The `influxdb` output. */
export const influxdb = defineOutput({
  name: "influxdb",
  summary: "Sends every stored minute to InfluxDB or VictoriaMetrics, and catches up after an outage.",
  options,
  setUp: (given) => ({
    everyMs: 5 * SECOND,
    followsHistory: true,
    secrets: [given.token, given.password],
    connect: (host) => connectInflux(given, host),
    check: (host) => checkInflux(given, host),
  }),
});
