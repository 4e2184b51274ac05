import { z } from "zod";
import { defineDriver } from "../../../driver.ts";
import { flag, integer, oneOf } from "../../../options.ts";
import { summaries } from "../../../settings.ts";
import { SLOT_STAYS } from "../../../wire/battery/daily_slot.ts";
import { LONGEST_READ } from "../../../wire/modbus/messages.ts";
import { linkKeys, oneRoute, setUpModbus } from "../../../wire/modbus/options.ts";
import { INVERTER_FIELDS, METER_FIELDS } from "../descriptions.ts";
import { FAMILY_NAMES } from "../families.ts";
import { SETTINGS } from "../settings.ts";
import { decodeSaved } from "./decode.ts";
import { Guard, vetFor } from "./guard.ts";
import { connectGrowatt } from "./link.ts";

/** The `growatt-modbus` driver. */
export const growattModbus = defineDriver({
  name: "growatt-modbus",
  summary: "A Growatt inverter and its smart meter, over Modbus TCP, RTU over TCP or a serial port.",
  supports: [{
    maker: "Growatt",
    models: "inverters on RS485, or behind a ShineLAN-X with the gateway firmware",
    reads: "solar, grid and battery",
    example: "host: rs485.lan",
    turnOn: "Wire an adapter to its RS485 port.",
    captures: "a MIN TL-XH at night",
    page: "growatt-modbus.md",
  }],
  options: z.strictObject({
    // Growatt asks for at least 850 ms, and advises a second.
    ...linkKeys("1s"),
    family: oneOf(...FAMILY_NAMES).optional().describe(
      `The register map, for a model that the hub does not know: ${FAMILY_NAMES.map((it) => `\`${it}\``).join(", ")}`,
    ),
    meter: oneOf("auto", "remap", "off").prefault("auto").describe(
      "How the smart meter is read: `auto` with function 0x20 if there is one, `remap` at F000h, or `off`",
    ),
    block_size: integer(20, LONGEST_READ).prefault(LONGEST_READ).describe("The most registers in one read"),
    allow_writes: flag.prefault(false).describe(
      "Lets the API and the command line change its settings, and the hub command its battery",
    ),
  }).superRefine(oneRoute),
  fields: { ...INVERTER_FIELDS, ...METER_FIELDS, forced_discharge: "1 while the hub has the battery export" },
  settings: summaries(SETTINGS),
  setUp: (options) => ({
    ...setUpModbus(
      options,
      (client) => connectGrowatt(client, options),
      (host) => vetFor(Guard.of(host), options.unit, options.meter === "remap"),
    ),
    allowWrites: options.allow_writes,
    commanding: { stays: SLOT_STAYS },
  }),
  decode: decodeSaved,
});
