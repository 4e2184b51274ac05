// What a maker's file declares.
import type { ControlTable } from "../../../battery_control.ts";
import type { FramingName } from "../route.ts";
import type { Span, Value } from "./value.ts";

/** The fields that a table can give, each with its line in the reference. */
export const TABLE_FIELDS = {
  solar_w: "A string inverter's AC output, or a hybrid's PV input",
  grid_w: "Import less export, if it has a meter",
  battery_w: "Discharge less charge",
  battery_pct: "The state of charge",
  load_w: "What the house uses, by the inverter's own figure",
  off_grid: "1 while the house runs without the grid",
  solar_total_wh: "Lifetime solar energy",
  grid_import_total_wh: "Lifetime import",
  grid_export_total_wh: "Lifetime export",
  battery_charge_total_wh: "Lifetime charge",
  battery_discharge_total_wh: "Lifetime discharge",
} as const;

/** One of those fields. */
export type FieldName = keyof typeof TABLE_FIELDS;

/** Where each field is. */
export type Table = { readonly [Name in FieldName]?: Value | undefined };

/** Something in the registers that makes a figure doubtful. The message gives the cause and the cure. */
export interface Doubt {
  when: Value<boolean>;
  message: string;
}

/** What a table can depend on. */
export interface Known<Options> {
  /** The maker's own keys in the config. */
  options: Options;
  ratedW: number | undefined;
}

/** Models that share a register map. */
export interface Family<Options = unknown> {
  /** A model is of this family if what `value` holds `matches`. The simulator gives `example`. */
  identity: { value: Value<string>; matches: RegExp; example: string; unit?: number };
  fields: Table | ((known: Known<Options>) => Table);
  /** The inverter's rating, or the largest in the family. Power far beyond it is dropped. */
  ratedW?: Value | number;
  /** Its usual unit, if that is not the maker's. */
  unit?: number;
  /** Reads to make just so. A reply of such a length can also be decoded without its request. */
  blocks?: readonly Span[];
  doubts?: (options: Options) => readonly Doubt[];
  /** How its battery is commanded. */
  control?: ControlTable;
}

/** How a maker's devices are reached, and how gently. Each is the default of the key of that name. */
export interface Habits {
  port?: number;
  unit?: number;
  baud?: number;
  gap: string;
  timeout?: string;
  /** The wait after a connection opens. */
  settleMs?: number;
  /** The framing of its Wi-Fi stick, which is used on port 8899. */
  stick?: "solarman-v5" | "goodwe-udp" | "givenergy";
  /** What `framing: tcp` means for it. */
  tcp?: FramingName;
  /** The most registers in one read. */
  longestRead?: number;
  /** The most unwanted registers that one read may cross. 0 for a device that refuses holes. */
  longestHole?: number;
}

/** A maker, as the engine sees it. */
export interface Maker<Options = unknown> {
  name: string;
  habits: Habits;
  families: Readonly<Record<string, Family<Options>>>;
}

/** A family's table. */
export function tableOf<Options>({ fields }: Family<Options>, known: Known<Options>): Table {
  return typeof fields === "function" ? fields(known) : fields;
}

/** A table's rows. */
export function rowsOf(table: Table): [FieldName, Value][] {
  return Object.entries(table).flatMap(([name, value]) => value ? [[name as FieldName, value]] : []);
}
