import { columnOf, splitColumn } from "../fields.ts";

/** One direction that energy moves in, and the fields that can tell how much moved. */
export interface Flow {
  /** Energy in an interval. */
  energy: string;
  /** The lifetime counter. */
  counter: string;
  /** The power field. */
  power: string;
  /** For a power that runs both ways: which way this is, and the field with the mean of its positive part. */
  side?: { sign: 1 | -1; positivePart: string };
}

/**
 * A minute that both imports and exports cannot be told from its mean `grid_w`, so such a minute also stores the mean
 * of the positive part. A meter that sees only imports reports that part alone.
 */
export const POSITIVE_PART = {
  grid_w: "grid_import_w",
  battery_w: "battery_discharge_w",
} as const;

function oneWay(name: string, power: string): Flow {
  return { energy: `${name}_wh`, counter: `${name}_total_wh`, power };
}

function sideOf(name: string, power: keyof typeof POSITIVE_PART, sign: 1 | -1): Flow {
  return { ...oneWay(name, power), side: { sign, positivePart: POSITIVE_PART[power] } };
}

/** Every flow that the hub accounts for. */
export const FLOWS = {
  solar: oneWay("solar", "solar_w"),
  gridImport: sideOf("grid_import", "grid_w", 1),
  gridExport: sideOf("grid_export", "grid_w", -1),
  load: oneWay("load", "load_w"),
  batteryCharge: sideOf("battery_charge", "battery_w", -1),
  batteryDischarge: sideOf("battery_discharge", "battery_w", 1),
  plug: oneWay("energy", "power_w"),
} as const;

/** Every field that can tell of a flow. */
export function fieldsOf({ power, energy, counter, side }: Flow): string[] {
  return side ? [power, energy, counter, side.positivePart] : [power, energy, counter];
}

/** The fields of a device that take part in the house's balance. */
export const BALANCE_FIELDS: ReadonlySet<string> = new Set([
  "battery_pct",
  ...Object.values(FLOWS).flatMap(fieldsOf),
]);

/** Flows that the house stores together or not at all: one stored side beside an empty one means "the other is unknown". */
export const HOUSE_FLOW_GROUPS: readonly (readonly Flow[])[] = [
  [FLOWS.solar],
  [FLOWS.load],
  [FLOWS.gridImport, FLOWS.gridExport],
  [FLOWS.batteryCharge, FLOWS.batteryDischarge],
];

/** The energy that each minute's mean power implies. Undefined if `column` gives no field that could tell. */
export function impliedWh(
  { power, side }: Flow,
  column: (field: string) => Float64Array | undefined,
): Float64Array | undefined {
  const meansW = column(power);
  const positivePartsW = side && column(side.positivePart);
  const isNegativeSide = side?.sign === -1;
  // The positive part alone tells nothing of what flowed the other way.
  const telling = isNegativeSide ? meansW : meansW ?? positivePartsW;
  if (!telling) return undefined;

  const wh = new Float64Array(telling.length);
  for (let i = 0; i < wh.length; i++) {
    const meanW = meansW?.[i] ?? NaN;
    const storedPartW = positivePartsW?.[i] ?? NaN;
    const positiveW = Number.isNaN(storedPartW) ? Math.max(meanW, 0) : storedPartW;
    const flowW = isNegativeSide ? Math.max(positiveW - meanW, 0) : positiveW;
    wh[i] = flowW / 60;
  }
  return wh;
}

/** For the column of a power that runs both ways: the column of its positive part. */
export function positivePartOf(column: string): string | undefined {
  const [device, field] = splitColumn(column);
  for (const [power, positivePart] of Object.entries(POSITIVE_PART)) {
    if (field === power) return columnOf(device, positivePart);
  }
  return undefined;
}
