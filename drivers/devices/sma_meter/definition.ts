import { isIPv4 } from "node:net";
import { z } from "zod";
import { screen } from "../../../energy/fields.ts";
import { SECOND } from "../../../energy/time.ts";
import { type Decoded, defineDriver } from "../../driver.ts";
import { flag, integer, oneOf, setting } from "../../options.ts";
import { parseHex } from "../../wire/hex.ts";
import { clampFields } from "../../wire/clamp.ts";
import { connectSmaMeter, FRESH_MS } from "./link.ts";
import { ALL_ADDRESSES } from "./listener.ts";
import { GROUP, parsePacket, PORT } from "./packet.ts";

const ownAddress = setting("an IPv4 address of this machine, not the meter's", (it) => isIPv4(it) ? it : undefined);

/** SMA's meters, which send to the whole network unasked. */
export const smaMeter = defineDriver({
  name: "sma-meter",
  summary: "An SMA Energy Meter or Sunny Home Manager 2, from the packets that it sends to the home network.",
  supports: [{
    maker: "SMA",
    models: "Energy Meter, Sunny Home Manager 2",
    reads: "grid power and counters, or those of the circuit that it is on",
    example: "meter_serial: 3000000001",
    turnOn: "It sends unasked. The hub must be on the same network, which in a container takes the host's network. " +
      "With one meter, `meter_serial` can be left out.",
    captures: "an Energy Meter 2 and a Sunny Home Manager 2",
    notes: [
      "Any address under the Home Manager's direct meter communication ends its multicast. Add the hub's to that list.",
      "Some Home Managers are said to send protocol 6081, above all by direct meter communication. The hub cannot " +
      "read that, and says so.",
      "The hub joins the multicast group once and stays. On some switches, a new member cuts off the inverter's own " +
      "meter data. If that happens, turn off IGMP snooping, or set `multicast: false` and have the meter send to the hub.",
      "Joining the group is untried: the tests use unicast.",
    ],
  }],
  options: z.strictObject({
    host: ownAddress.prefault(ALL_ADDRESSES).describe(
      "The address of this machine to listen on. With `multicast`, it only chooses the network to join the group on",
    ),
    port: integer(1, 65535).prefault(PORT).describe("The UDP port that the meter sends to"),
    multicast: flag.prefault(true).describe(`Whether to join the group ${GROUP}. On a loopback address it never does`),
    meter_serial: integer(1, 2 ** 32 - 1).optional().describe("The serial number of the meter, if there are several"),
    measures: oneOf("grid", "solar", "load").prefault("grid").describe("What the meter is on"),
    reversed: flag.optional().describe("The meter faces the wrong way, so that import reads as export"),
  }),
  fields: {
    grid_w: "Import less export, over all phases",
    grid_import_total_wh: "The meter's counter",
    grid_export_total_wh: "Likewise",
    solar_w: "With `measures: solar`, as is `solar_total_wh`. If it is negative by day, set `reversed`",
    load_w: "With `measures: load`, as is `load_total_wh`",
  },
  setUp: (options) => ({
    freshMs: FRESH_MS,
    maxGapMs: 150 * SECOND,
    solarMeter: options.measures === "solar",
    polled: {
      everyMs: 5 * SECOND,
      target: `UDP ${options.host}:${options.port} meter ${options.meter_serial ?? "any"}`,
      connect: (hub) => connectSmaMeter(options, hub),
    },
  }),
  decode: (dump) => [decodePacket(parseHex(dump))],
});

function decodePacket(datagram: Uint8Array): Decoded {
  const packet = parsePacket(datagram);
  if (packet.kind === "bad") return { fields: {}, details: { problem: packet.why } };
  if (packet.kind === "other") return { fields: {}, details: { holds: `a packet of protocol ${packet.protocol}` } };
  const { model, serial, tickerMs } = packet.reading;
  return { fields: screen(clampFields(packet.reading, {})).fields, details: { model, serial, tickerMs } };
}
