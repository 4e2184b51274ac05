import { z } from "zod";
import { SECOND } from "../../../../energy/time.ts";
import { defineDriver } from "../../../driver.ts";
import { flag, host, integer, listOf, network, oneOf, setting } from "../../../options.ts";
import { summaries } from "../../../settings.ts";
import { INVERTER_FIELDS, METER_FIELDS } from "../descriptions.ts";
import { FAMILY_NAMES } from "../families.ts";
import { SETTINGS } from "../settings.ts";
import { STICK_SETTINGS } from "./controls.ts";
import { decodeDump } from "./decode.ts";
import { connectLogger } from "./link.ts";
import { freshMsFor, USUAL_INTERVAL_MS } from "./watch.ts";

const PORT = 5279;

const serial = setting("a serial of 10 or more letters and digits", (it) => /^[\w-]{10,30}$/.test(it) ? it : undefined);

const address = setting("a host name or an IPv4 address, with :port if that is not 5279", (it) => {
  const [, name, port = PORT] = /^([\w-]+(?:\.[\w-]+)*)(?::(\d+))?$/.exec(it) ?? [];
  const isFlag = flag.safeParse(it).success;
  return name && !isFlag && +port >= 1 && +port <= 65535 ? { host: name, port: +port } : undefined;
});

export const growattLogger = defineDriver({
  name: "growatt-logger",
  summary: "Growatt inverters and meters, through Shine sticks that call the hub in place of Growatt's server.",
  supports: [{
    maker: "Growatt",
    models: "inverters with a ShineWiFi, ShineLAN or ShineLink stick",
    reads: "solar, grid and battery, once a minute at best",
    example: "",
    turnOn: "Set the stick's server to the hub's address. Do not update its firmware.",
    captures: "string inverters, an SPH, an SPF and two meters",
    page: "growatt-logger.md",
  }],
  options: z.strictObject({
    host: host.prefault("0.0.0.0").describe("The address of this machine to listen on"),
    port: integer(1, 65535).prefault(PORT).describe("The port that the sticks call"),
    allow_from: listOf(network).optional().describe("Who may connect. If left out, loopback and private addresses"),
    serials: listOf(serial).optional().describe(
      "The only inverters to store, the first under the device's own name. A ShineLink's meter goes by the ShineLink's",
    ),
    maps: z.record(z.string(), oneOf(...FAMILY_NAMES), { error: "must be like { SERIAL: spf }" }).optional().describe(
      `The family for an inverter's serial, where the hub's own choice is wrong: ${FAMILY_NAMES.join(", ")}`,
    ),
    forward: address.optional().describe("Where to send a copy so that Growatt's app works: server.growatt.com"),
    set_clock: flag.prefault(true).describe("Whether the hub sets the sticks' clocks. If not, the cloud may"),
    allow_writes: flag.prefault(false).describe("Lets the API and the command line change the settings"),
  }),
  fields: { ...INVERTER_FIELDS, ...METER_FIELDS },
  hasUnits: true,
  settings: summaries({ ...SETTINGS, ...STICK_SETTINGS }),
  setUp: ({ allow_from: allowFrom, set_clock: setsClock, allow_writes: allowWrites, ...options }) => ({
    freshMs: freshMsFor(USUAL_INTERVAL_MS),
    allowWrites,
    polled: {
      everyMs: 5 * SECOND,
      target: `${options.host}:${options.port}`,
      connect: (hub) => connectLogger({ ...options, allowFrom, setsClock }, hub),
    },
  }),
  decode: decodeDump,
});
