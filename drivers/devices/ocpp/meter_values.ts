// The figures in a MeterValues call. Each value has its own context, unit and phase.
import { z } from "zod";
import { sumKnown, tidy } from "../../../energy/fields.ts";
import type { Instant } from "../../../energy/time.ts";
import { label, measured, sumOfAll, times } from "../../loose_json.ts";

const LAST_TIME = Date.UTC(2200, 0);

/** A time by the charger's clock. One that cannot be read, or was never set, is as good as none. */
export const stamp = label.transform((text): Instant | undefined => {
  const time = Date.parse(text ?? "");
  return time > 0 && time < LAST_TIME ? time : undefined;
});

const sampledValue = z.object({
  value: measured,
  measurand: label,
  unit: label,
  phase: label,
  context: label,
  format: label,
});

/** The `meterValue` of a call. */
export const meterValues = z.array(z.object({ timestamp: stamp, sampledValue: z.array(sampledValue) }));

type SampledValue = z.output<typeof sampledValue>;

/** What a charger measured at one moment. */
export interface Measurement {
  stamp: Instant | undefined;
  powerW: number | undefined;
  registerWh: number | undefined;
  offeredA: number | undefined;
  /** From L1 up to the last phase that it gave. A current with no phase stands as L1. */
  currentsA: (number | undefined)[];
  isByPhase: boolean;
  /** Some value was left out as impossible. */
  hasJunk: boolean;
}

const REGISTER = "Energy.Active.Import.Register";
const PHASES = ["L1", "L2", "L3"];

/** The measurands that are read: each unit's scale, and the most that is possible. */
const MEASURANDS = new Map<string, { scales: Readonly<Record<string, number>>; most: number }>([
  [REGISTER, { scales: { wh: 1, kwh: 1000 }, most: 1e10 }],
  ["Power.Active.Import", { scales: { w: 1, kw: 1000 }, most: 100_000 }],
  ["Current.Import", { scales: { a: 1 }, most: 250 }],
  ["Current.Offered", { scales: { a: 1 }, most: 250 }],
  ["Voltage", { scales: { v: 1 }, most: 1000 }],
]);

/** The newest measurement of a call. Some chargers spread one moment over several entries. */
export function measurementIn(entries: z.output<typeof meterValues>): Measurement {
  const useful = entries.filter((entry) => entry.sampledValue.some(isUseful));
  const stamps = useful.flatMap((entry) => entry.timestamp ?? []);
  const newest = stamps.length > 0 ? Math.max(...stamps) : undefined;
  const samples = useful.filter((entry) => entry.timestamp === newest).flatMap((entry) => entry.sampledValue)
    .filter(isUseful);

  function valueOf(measurand: string, phase?: string): number | undefined {
    const sample = samples.findLast((it) => measurandOf(it) === measurand && phaseOf(it) === phase);
    return sample && scaled(sample);
  }
  const byPhase = (measurand: string): (number | undefined)[] => PHASES.map((phase) => valueOf(measurand, phase));

  function totalOf(measurand: string): number | undefined {
    const phases = PHASES.filter((phase) =>
      samples.some((it) => measurandOf(it) === measurand && phaseOf(it) === phase)
    );
    return valueOf(measurand) ?? sumOfAll(phases.map((phase) => valueOf(measurand, phase)));
  }

  const isByPhase = sumKnown(byPhase("Current.Import")) !== undefined;
  const currents = isByPhase ? byPhase("Current.Import") : [valueOf("Current.Import")];
  const currentsA = currents.slice(0, currents.findLastIndex((amps) => amps !== undefined) + 1);
  const phasePowersW = currentsA.map((amps = 0, index) => {
    return amps === 0 ? 0 : times(valueOf("Voltage", PHASES[index]) ?? valueOf("Voltage"), amps);
  });
  return {
    stamp: newest,
    powerW: totalOf("Power.Active.Import") ?? sumOfAll(phasePowersW),
    registerWh: totalOf(REGISTER),
    offeredA: valueOf("Current.Offered") ?? valueOf("Current.Offered", "L1"),
    currentsA,
    isByPhase,
    hasJunk: samples.some((sample) => scaled(sample) === undefined),
  };
}

function measurandOf(sample: SampledValue): string {
  return sample.measurand ?? REGISTER;
}

function phaseOf(sample: SampledValue): string | undefined {
  return sample.phase?.replace(/-N$/, "") || undefined;
}

/** A value from the start of the charge comes again with every later one. */
function isUseful(sample: SampledValue): boolean {
  return MEASURANDS.has(measurandOf(sample)) && sample.context !== "Transaction.Begin" &&
    sample.format !== "SignedData";
}

function scaled(sample: SampledValue): number | undefined {
  const measurand = MEASURANDS.get(measurandOf(sample));
  const scale = sample.unit ? measurand?.scales[sample.unit.toLowerCase()] : 1;
  if (!measurand || scale === undefined || sample.value === undefined) return undefined;
  const value = tidy(sample.value * scale);
  return value >= 0 && value <= measurand.most ? value : undefined;
}
