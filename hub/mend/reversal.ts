// What has to change when a clamp was on backwards.
import { deviceFrame } from "../../db/device_frames.ts";
import type { Store } from "../../db/store.ts";
import { columnOf, kindOf } from "../../energy/fields.ts";
import type { Correction } from "../../energy/history/corrections.ts";
import { deviceEnergy } from "../../energy/history/device_energy.ts";
import { fieldsOf, type Flow, FLOWS } from "../../energy/history/flows.ts";
import { hoursAround, type Span } from "../../energy/time.ts";
import { Refusal } from "./workshop.ts";

type Reversal = Extract<Correction, { kind: "reverse" }>;

/** The flows that one power tells of: where it is positive, and where it is negative. */
type TwoWays = readonly [Flow, Flow];

const TWO_WAYS: readonly TwoWays[] = [
  [FLOWS.gridImport, FLOWS.gridExport],
  [FLOWS.batteryDischarge, FLOWS.batteryCharge],
];

/** Enough to see whether a meter's energies went with its power. */
const SAMPLE_MINUTES = 2 * 1440;

/** A power changes its sign, and an energy changes places with its opposite. Energies that went with a power follow it. */
export function reversalOf(store: Store, device: string, fields: readonly string[], span: Span): Reversal {
  const negated: string[] = [];
  const swapped = new Map<string, [string, string]>();
  for (const field of fields) {
    const ways = TWO_WAYS.find((flows) => flows.flatMap(fieldsOf).includes(field));
    const pairs = ways ? pairsOf(ways) : [];
    const own = pairs.filter((pair) => pair.includes(field));
    if (own.length === 0 && (kindOf(field) !== "gauge" || field === ways?.[0].side?.positivePart)) {
      throw new Refusal("bad request", `${columnOf(device, field)} runs one way only, so it cannot be reversed.`);
    }
    if (own.length === 0) negated.push(field);

    const follows = (pair: string[]): boolean => ways !== undefined && followsPower(store, device, ways, pair, span);
    const pairsToSwap = own.length > 0 ? own : pairs.filter(follows);
    for (const pair of pairsToSwap) swapped.set(pair.join(), pair);
  }
  return { kind: "reverse", negated, swapped: [...swapped.values()] };
}

function pairsOf([inwards, outwards]: TwoWays): [string, string][] {
  return [[inwards.energy, outwards.energy], [inwards.counter, outwards.counter]];
}

/** Whether a pair of energies went the power's way. One from a file does not, nor if only the power's sign was set wrongly. */
function followsPower(store: Store, device: string, ways: TwoWays, pair: readonly string[], span: Span): boolean {
  const [inwards] = ways;
  const [last] = store.minutes.nearest(columnOf(device, inwards.power), "before", span.to, 1);
  if (!last || last.minute < span.from) return false;
  const sample = { from: Math.max(span.from, last.minute - SAMPLE_MINUTES), to: last.minute + 1 };
  const hours = hoursAround(sample);
  const frame = deviceFrame(store, device, ways.flatMap(fieldsOf), hours);
  const powerW = frame?.columns.get(inwards.power);
  if (!frame || !powerW) return false;

  const energiesAlone = {
    ...frame,
    columns: new Map([...frame.columns].filter(([field]) => pair.includes(field))),
  };
  const [inWh, outWh] = ways.map((flow) => deviceEnergy(flow, energiesAlone, hours)?.wh);
  let agreement = 0;
  for (let index = sample.from - frame.from; index < sample.to - frame.from; index++) {
    agreement += (powerW[index] || 0) * ((inWh?.[index] || 0) - (outWh?.[index] || 0));
  }
  return agreement > 0;
}
