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
export const POSITIVE_PART: Readonly<Record<string, string>> = {
  grid_w: "grid_import_w",
  battery_w: "battery_discharge_w",
};

function flow(name: string, power: string, sign?: 1 | -1): Flow {
  const side = sign && { sign, positivePart: POSITIVE_PART[power]! };
  return { energy: `${name}_wh`, counter: `${name}_total_wh`, power, side };
}

/** Every flow that the hub accounts for. */
export const FLOWS = {
  solar: flow("solar", "solar_w"),
  gridImport: flow("grid_import", "grid_w", 1),
  gridExport: flow("grid_export", "grid_w", -1),
  load: flow("load", "load_w"),
  batteryCharge: flow("battery_charge", "battery_w", -1),
  batteryDischarge: flow("battery_discharge", "battery_w", 1),
  plug: flow("energy", "power_w"),
} as const;

/** The fields of a device that take part in the house's balance. */
export const BALANCE_FIELDS: ReadonlySet<string> = new Set([
  "battery_pct",
  ...Object.values(FLOWS).flatMap((it) => [it.energy, it.counter, it.power]),
  ...Object.values(POSITIVE_PART),
]);

/** Flows that the house stores together or not at all: one stored side beside an empty one means "the other is unknown". */
export const HOUSE_FLOW_GROUPS = [
  [FLOWS.solar],
  [FLOWS.load],
  [FLOWS.gridImport, FLOWS.gridExport],
  [FLOWS.batteryCharge, FLOWS.batteryDischarge],
] as const;

/** The energy that each minute's mean power implies. Undefined if `column` gives no field that could tell. */
export function impliedWh(
  { power, side }: Flow,
  column: (field: string) => Float64Array | undefined,
): Float64Array | undefined {
  const [means, parts] = [column(power), side && column(side.positivePart)];
  if (!means && (!parts || side?.sign === -1)) return undefined;
  const energy = new Float64Array((means ?? parts!).length);
  for (let i = 0; i < energy.length; i++) {
    const mean = means ? means[i]! : NaN;
    const positive = parts && !Number.isNaN(parts[i]) ? parts[i]! : Math.max(mean, 0);
    energy[i] = (side?.sign === -1 ? Math.max(positive - mean, 0) : positive) / 60;
  }
  return energy;
}
