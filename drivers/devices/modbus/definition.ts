import { z } from "zod";
import { screen } from "../../../energy/fields.ts";
import { type Decoded, defineDriver, DeviceError, type Link } from "../../driver.ts";
import { flag, integer, listOf, oneOf } from "../../options.ts";
import { describeJunk, JunkWatch } from "../../wire/junk_watch.ts";
import { type Captured, readCapture } from "../../wire/modbus/capture.ts";
import type { Client } from "../../wire/modbus/client.ts";
import { Busy, Refusal } from "../../wire/modbus/faults.ts";
import { FUNCTION, LONGEST_READ } from "../../wire/modbus/messages.ts";
import { linkKeys, loggerSerialKey, oneRoute, setUpModbus } from "../../wire/modbus/options.ts";
import { polling } from "../../wire/modbus/polling.ts";
import { block } from "../../wire/registers.ts";
import { planReads, readTable, rowOptions } from "./table.ts";

const options = z.strictObject({
  ...linkKeys("100ms"),
  framing: oneOf("tcp", "rtu", "solarman-v5").prefault("tcp").describe(
    "`rtu` for an adapter that passes serial bytes as they are, or `solarman-v5` for a Solarman stick on port 8899",
  ),
  logger_serial: loggerSerialKey,
  registers: listOf(rowOptions).describe(
    "What to read: rows of `{ field, address, function, type, word_order, scale }`. See [Modbus](modbus.md#the-table)",
  ),
  block_size: integer(4, LONGEST_READ).prefault(LONGEST_READ).describe("The most registers in one read"),
  sleeps: flag.prefault(false).describe("Set for an inverter that goes dark at night"),
  solar_meter: flag.prefault(false).describe("Set for a meter on the output of an inverter that the hub also reads"),
}).superRefine(oneRoute);

/** The `modbus` driver. */
export const modbus = defineDriver({
  name: "modbus",
  summary: "Any meter or inverter that speaks Modbus TCP or RTU, from a table of its registers.",
  supports: [{
    maker: "Any with Modbus",
    models: "Eastron and other meters, and inverters whose registers you know",
    reads: "the registers that you list",
    example: "host: rs485.lan, registers: [{ field: grid_w, address: 52, type: f32 }]",
    turnOn: "Its manual gives the registers, the unit and the speed.",
    page: "modbus.md",
  }],
  options,
  fields: {},
  setUp: (options) => ({
    ...setUpModbus(options, (client) => connect(client, options), () => (request) => request),
    solarMeter: options.solar_meter,
  }),
  decode: (text) => readCapture(text).map(decodeExchange),
});

function connect(client: Client, { registers: rows, block_size, sleeps }: z.output<typeof options>): Link {
  const { host } = client;
  const reads = planReads(rows, block_size);
  const junkWatch = new JunkWatch(host);
  const key = `devices.${host.name}.registers`;

  async function read(): Promise<number | undefined> {
    const spaces = new Map<number, Map<number, number>>();
    const refusals: string[] = [];
    for (const { function: code, address, count } of reads) {
      const values = await client.read(code, address, count).catch((error) => {
        if (!(error instanceof Refusal)) throw error;
        refusals.push(error instanceof Busy ? error.message : `${error.message} Check ${key}.`);
        return [];
      });
      spaces.set(code, new Map([...spaces.get(code) ?? [], ...block(address, values)]));
    }
    if (refusals.length === reads.length) throw new DeviceError(refusals[0]);
    // One wrong row does not cost the others.
    host.alert("registers", refusals[0]);
    const values = readTable(rows, spaces);
    host.emit(values);
    const { fields, skipped } = screen(values);
    const advice = `Check its type, word_order and scale in ${key}, or give its "no value" pattern as unknown.`;
    junkWatch.saw("values", describeJunk("it", skipped, advice));
    return fields.solar_w;
  }

  const readRegisters = (first: number, count: number): Promise<number[]> =>
    client.job(() => client.read(FUNCTION.holding, first, count));
  return {
    ...polling(client, { read, sleeps: () => sleeps }),
    controls: () => Promise.resolve({ readRegisters, settings: {} }),
  };
}

/** A capture comes with no table, so its fields are the registers themselves, such as `input_12`. */
function decodeExchange({ unit, request, reply }: Captured): Decoded {
  const [space] = Object.entries(FUNCTION).find(([, code]) => code === request.function)!;
  const values = "values" in reply ? reply.values : [];
  const outcome = "exception" in reply ? reply : request.values && { holds: "a write" };
  return {
    fields: Object.fromEntries(values.map((value, i) => [`${space}_${request.address + i}`, value])),
    details: { unit, ...request, ...outcome },
  };
}
