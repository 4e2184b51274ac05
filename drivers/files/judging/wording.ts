// How a verdict names a figure, and the flag that would read it another way.
import { localIso } from "../../../energy/calendar/calendar.ts";
import { columnOf } from "../../../energy/fields.ts";
import { MINUTE, type Span } from "../../../energy/time.ts";
import type { ColumnMeaning } from "../../import.ts";
import { mapFlag } from "../channels/hints.ts";
import { UNITS } from "../csv/units.ts";
import type { FlowTally } from "./flow_tally.ts";

/** Each part of a house's energy, as the owner would call it. */
export const PART_WORDS: Readonly<Record<string, string>> = {
  solar_wh: "solar",
  grid_import_wh: "import",
  grid_export_wh: "export",
  battery_charge_wh: "battery charge",
  battery_discharge_wh: "battery discharge",
  load_wh: "load",
};

/** What is known of a file beside its figures. */
export interface Circumstances {
  columns: readonly ColumnMeaning[];
  homeZone: string;
  /** Its format fixes its units, and the owner has not changed them. */
  hasKnownUnits: boolean;
}

/** Energy in kWh, with as many digits as a bill has. */
export function kilowattHours(wh: number): string {
  return `${(wh / 1000).toLocaleString("en", { maximumFractionDigits: wh < 1e6 ? 3 : 0 })} kWh`;
}

/** A local day as its date. */
export function dateOf({ from }: Span, timeZone: string): string {
  return localIso(from * MINUTE, timeZone).slice(0, 10);
}

/** The file's columns that a flow's energy comes from. */
function columnsBehind({ device, field }: FlowTally, { columns }: Circumstances): ColumnMeaning[] {
  return columns.filter((it) => it.field === field || it.field === columnOf(device, field));
}

/** Whether those columns are read in kW, kWh or more. */
export function isReadInThousands(tally: FlowTally, circumstances: Circumstances): boolean {
  return columnsBehind(tally, circumstances).some(({ unit }) => /^[kM]W/.test(unit ?? ""));
}

/** The flags that would read those columns as another field, in its plain unit or in thousands of it. */
export function mapFlags(tally: FlowTally, circumstances: Circumstances, field: string, inThousands: boolean): string {
  const [plain, thousands] = field.endsWith("_wh") ? [UNITS.Wh, UNITS.kWh] : [UNITS.W, UNITS.kW];
  const names = columnsBehind(tally, circumstances).map((it) => it.name);
  const flags = (names.length > 0 ? names : ["COLUMN"]).map((name) =>
    mapFlag(name, field, inThousands ? thousands : plain)
  );
  return flags.join(" ");
}
