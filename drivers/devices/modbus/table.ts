// A register table, as the owner writes it in the config.
import type { Buffer } from "node:buffer";
import { z } from "zod";
import { isFieldName, tidy } from "../../../energy/fields.ts";
import type { Values } from "../../driver.ts";
import { number, oneOf, setting } from "../../options.ts";
import { FUNCTION, type Request, toBytes } from "../../wire/modbus/messages.ts";
import { type Registers, words } from "../../wire/registers.ts";

const TYPES = {
  u16: { count: 1, read: (bytes) => bytes.readUInt16BE() },
  s16: { count: 1, read: (bytes) => bytes.readInt16BE() },
  u32: { count: 2, read: (bytes) => bytes.readUInt32BE() },
  s32: { count: 2, read: (bytes) => bytes.readInt32BE() },
  u64: { count: 4, read: (bytes) => Number(bytes.readBigUInt64BE()) },
  s64: { count: 4, read: (bytes) => Number(bytes.readBigInt64BE()) },
  // A float has seven digits. The rest would turn 230.1 into 230.100006.
  f32: { count: 2, read: (bytes) => Number(bytes.readFloatBE().toPrecision(7)) },
  f64: { count: 4, read: (bytes) => bytes.readDoubleBE() },
} satisfies Record<string, { count: number; read(bytes: Buffer): number }>;

const SPACES = new Map([["3", 3], ["03", 3], ["holding", 3], ["4", 4], ["04", 4], ["input", 4]]);

function whole(most: number): (text: string) => number | undefined {
  return (text) => /^(\d+|0x[\da-f]+)$/i.test(text) && Number(text) <= most ? Number(text) : undefined;
}

/** One row of the table. */
export const rowOptions = z.strictObject({
  field: setting("a name in lower snake case, such as grid_w", (it) => isFieldName(it) ? it : undefined)
    .describe("The field that it is stored as. Rows with the same field add up"),
  address: setting("a register from 0 to 65535, or 0x0000 to 0xffff", whole(0xffff))
    .describe("Its first register, counted from 0"),
  function: setting("input (4) or holding (3)", (it) => SPACES.get(it.toLowerCase())).prefault(FUNCTION.input)
    .describe("`input` or 4, `holding` or 3"),
  type: oneOf(...Object.keys(TYPES) as (keyof typeof TYPES)[]).prefault("u16").describe("Its width and kind"),
  word_order: oneOf("high_first", "low_first").prefault("high_first").describe("For types wider than one register"),
  scale: number(-1e9, 1e9).prefault(1).describe("What it is multiplied by"),
  unknown: setting("a whole number, such as 0x8000", whole(2 ** 64)).optional()
    .describe("The bit pattern that the device gives when it has no value"),
}, { error: "must be like { field: grid_w, address: 12, type: f32 }" }).refine(
  ({ address, type }) => address + TYPES[type].count <= 0x10000,
  { path: ["address"], error: "is too high for its type" },
);

/** A row, checked. */
export type Row = z.output<typeof rowOptions>;

/** The reads that cover a table. Only rows that touch are joined, since many devices refuse a read across a hole. */
export function planReads(rows: readonly Row[], mostRegisters: number): Request[] {
  const reads: Request[] = [];
  for (const row of rows.toSorted((a, b) => a.function - b.function || a.address - b.address)) {
    const last = reads.at(-1);
    const end = row.address + TYPES[row.type].count;
    const joins = last?.function === row.function && row.address <= last.address + last.count;
    if (joins && end - last.address <= mostRegisters) last.count = Math.max(last.count, end - last.address);
    else reads.push({ function: row.function, address: row.address, count: end - row.address });
  }
  return reads;
}

/** The table's fields, from the registers of each function. A sum with an unknown part is unknown. */
export function readTable(rows: readonly Row[], spaces: ReadonlyMap<number, Registers>): Values {
  const fields = [...Map.groupBy(rows, (row) => row.field)].map(([field, parts]) => {
    const values = parts.map((row) => readRow(row, spaces.get(row.function) ?? new Map()));
    return [field, values.every((it) => it !== undefined) ? tidy(values.reduce((sum, it) => sum + it)) : undefined];
  });
  return Object.fromEntries(fields);
}

function readRow({ address, type, word_order, scale, unknown }: Row, registers: Registers): number | undefined {
  return words(address, TYPES[type].count, (...found) => {
    const bytes = toBytes(word_order === "low_first" ? found.toReversed() : found);
    return Number(`0x${bytes.toString("hex")}`) === unknown ? undefined : TYPES[type].read(bytes) * scale;
  })(registers);
}
