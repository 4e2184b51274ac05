// A driver for a maker's inverters on Modbus: its families, each with a table of registers.
import { z } from "zod";
import type { Driver, Supported } from "./driver.ts";
import { flag, integer, oneOf } from "./options.ts";
import { decodeSaved } from "./wire/modbus/engine/decode.ts";
import { connectInverter } from "./wire/modbus/engine/link.ts";
import { type Habits, type Maker, rowsOf, TABLE_FIELDS, tableOf } from "./wire/modbus/engine/maker.ts";
import { linkKeys, type LinkOptions, loggerSerialKey, oneRoute, setUpModbus } from "./wire/modbus/options.ts";
import type { FramingName } from "./wire/modbus/route.ts";

export type { Family, Table } from "./wire/modbus/engine/maker.ts";
export { holdingRegisters, inputRegisters } from "./wire/modbus/engine/register_kinds.ts";
export * from "./wire/modbus/engine/value.ts";

/** All that there is to say about such a maker. */
export interface ModbusTable<Options> extends Maker<Options> {
  summary: string;
  supports: readonly Supported[];
  /** Its own keys in the config, which its tables are given. Each needs a default, or must be optional. */
  keys?: z.ZodObject & z.ZodType<Options>;
}

/** Such a driver. The simulator and discovery work from its `maker`. */
export interface ModbusDriver<Options = unknown> extends Driver {
  maker: Maker<Options>;
  /** What its own keys are when none is given. */
  usualOptions: Options;
}

/** What the keys that every maker has give. */
interface SharedOptions extends Omit<LinkOptions, "framing" | "unit"> {
  framing?: FramingName;
  unit?: number;
  family?: string;
  rated_power?: number;
  allow_writes?: boolean;
}

const STICK_PORT = 8899;

/** Declares a driver whose keys, fields, polling, `decode` and simulator all follow from its tables. */
export function defineModbusDriver<Options = unknown>(table: ModbusTable<Options>): ModbusDriver<Options> {
  const { name, summary, supports, habits, families, keys } = table;
  const usualOptions = (keys?.parse({}) ?? {}) as Options;
  const tables = Object.values(families).map((it) => tableOf(it, { options: usualOptions, ratedW: undefined }));
  const given = new Set<string>(tables.flatMap(rowsOf).map(([field]) => field));
  return {
    name,
    summary,
    supports,
    maker: table,
    usualOptions,
    options: z.strictObject({ ...sharedKeys(table), ...keys?.shape }).superRefine(oneRoute),
    fields: {
      ...Object.fromEntries(Object.entries(TABLE_FIELDS).filter(([field]) => given.has(field))),
      ...hasControl(table) && { forced_discharge: "1 while the hub has the battery export" },
    },
    setUp(checked) {
      const options = checked as unknown as SharedOptions & Options;
      const unit = options.unit ?? families[options.family ?? ""]?.unit ?? habits.unit ?? 1;
      const link = { ...options, unit, framing: framingOf(habits, options), settleMs: habits.settleMs };
      return {
        ...setUpModbus(link, (client) => connectInverter(client, table, options), () => (request) => request),
        ...hasControl(table) && { allowWrites: options.allow_writes ?? false, commanding: {} },
      };
    },
    decode: (text) => decodeSaved(table, usualOptions, text),
  };
}

/** The framing that a port has, unless the owner chose one. */
export function framingOf(habits: Habits, { framing, port }: Pick<SharedOptions, "framing" | "port">): FramingName {
  const usual = port === STICK_PORT ? habits.stick : undefined;
  const chosen = framing ?? usual ?? "tcp";
  return chosen === "tcp" ? habits.tcp ?? chosen : chosen;
}

function hasControl<Options>({ families }: Maker<Options>): boolean {
  return Object.values(families).some(({ control }) => control);
}

function sharedKeys<Options>(maker: Maker<Options>): Record<string, z.ZodType> {
  const { habits, families } = maker;
  const { stick } = habits;
  const keys = linkKeys(habits.gap, habits);
  const familyNames = Object.keys(families);
  const familyUnits = Object.entries(families).map(([name, { unit = habits.unit }]) => `${unit} for \`${name}\``);
  const hasOneUnit = Object.values(families).every(({ unit }) => unit === undefined);
  return {
    ...keys,
    ...stick && {
      framing: oneOf("tcp", "rtu", stick).optional().describe(
        `\`${stick}\` on port ${STICK_PORT} and \`tcp\` on any other, unless given. \`rtu\` is for a plain RS485 adapter`,
      ),
    },
    ...stick === "solarman-v5" && { logger_serial: loggerSerialKey },
    // Unit 0 is a broadcast on RS485, but is a Huawei's own address on its Wi-Fi.
    unit: hasOneUnit
      ? integer(0, 255).prefault(habits.unit ?? 1).describe("The device's Modbus address")
      : integer(0, 255).optional().describe(`The device's Modbus address. Without it, ${familyUnits.join(" and ")}`),
    family: oneOf(...familyNames).optional().describe(
      `Skips identification, and reads it as ${familyNames.map((name) => `\`${name}\``).join(" or ")}`,
    ),
    rated_power: integer(300, 500_000).optional().describe("Its rating in W. Power far beyond that is dropped"),
    ...hasControl(maker) && {
      allow_writes: flag.prefault(false).describe("Lets the hub [command its battery](battery-control.md)"),
    },
  };
}
