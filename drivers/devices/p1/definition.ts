import { z } from "zod";
import { SECOND } from "../../../energy/time.ts";
import { defineDriver } from "../../driver.ts";
import { host, integer, oneOf, setting } from "../../options.ts";
import { oneRoute } from "../../wire/modbus/options.ts";
import { placeOf, type Route } from "./connection.ts";
import { decodeTelegrams } from "./decode.ts";
import { FRESH_MS } from "./intake.ts";
import { connectP1 } from "./link.ts";

/** The speed decides the rest of the line's settings. */
const LINES = {
  "115200": { baud: 115200, dataBits: 8, parity: "none", stopBits: 1 },
  "9600": { baud: 9600, dataBits: 7, parity: "even", stopBits: 1 },
} as const;

/** Smart meters with a P1 port. */
export const p1 = defineDriver({
  name: "p1",
  summary: "A smart meter's P1 port (DSMR), through a USB cable or a bridge that passes its bytes over TCP.",
  supports: [{
    maker: "P1 (DSMR)",
    models: "Smart meters with a P1 port: DSMR 2.2 to 5, and those of Belgium, Sweden and Hungary",
    reads: "grid power and counters",
    example: "host: p1.lan, port: 8088",
    turnOn: "Plug in a bridge that passes the raw bytes over TCP. For a P1-to-USB cable, give `serial: /dev/ttyUSB0` " +
      "in place of `host`, with `baud: 9600` for DSMR 2.2 and 3. In Belgium, ask the grid company to open the port.",
    captures: "Iskra and Kaifa meters of DSMR 2.2 to 5, and Belgian, Hungarian and decrypted Austrian ones",
    notes: [
      "Encrypted telegrams, as in Luxembourg and much of Austria, need a bridge that decrypts them.",
      "DSMR 2.2 and 3 send no checksum. The hub drops a telegram that looks garbled, but cannot see one changed digit.",
      "A cable, and many bridges, serve one program at a time. Stop the hub before you run `check`.",
    ],
  }],
  options: z.strictObject({
    host: host.optional().describe("The name or address of the bridge. Give this or `serial`"),
    port: integer(1, 65535).prefault(8088).describe("The bridge's TCP port for raw bytes"),
    serial: setting("a path, such as /dev/ttyUSB0", (it) => it.startsWith("/") ? it : undefined).optional()
      .describe("The port of a P1-to-USB cable, such as `/dev/ttyUSB0`"),
    baud: oneOf("115200", "9600").prefault("115200").describe(
      "The cable's speed: 115200 (8N1), or 9600 (7E1) for DSMR 2.2 and 3",
    ),
  }).superRefine(oneRoute),
  fields: {
    grid_w: "Import less export",
    grid_import_total_wh: "The meter's counter, for all tariffs together",
    grid_export_total_wh: "Likewise",
  },
  setUp({ host = "", port, serial, baud }) {
    const route: Route = serial ? { path: serial, ...LINES[baud] } : { host, port };
    return {
      freshMs: FRESH_MS,
      maxGapMs: 150 * SECOND,
      polled: { everyMs: 2 * SECOND, target: placeOf(route), connect: (hub) => connectP1(route, hub) },
    };
  },
  decode: decodeTelegrams,
});
