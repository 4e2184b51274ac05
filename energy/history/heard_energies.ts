import type { Span } from "../time.ts";
import { wireEnergy } from "./balance.ts";
import { deviceEnergy, type DeviceFrame } from "./device_energy.ts";
import { wholeHouseStandIns } from "./fallbacks.ts";
import type { Snapshot } from "./figures.ts";
import { FLOWS } from "./flows.ts";
import type { Columns } from "./frame.ts";
import { minutesOf, type Report, shareAmong } from "./reports.ts";
import { type Stage, wiredMinutes } from "./wired_minutes.ts";

/** One energy of one device, where its reports of longer than a minute are lumps in the minutes that they start. */
interface Lumpy {
  device: string;
  field: string;
  wh: Float64Array;
  /** By their index in the span. The first may lie before it. */
  reports: Report[];
}

/** Each device's energy in each flow over a span. The minutes that have some are marked in `heard`. */
export class HeardEnergies {
  readonly snapshot = new Map<string, Columns>();
  readonly #lumpy: Lumpy[] = [];

  constructor(devices: ReadonlyMap<string, DeviceFrame>, span: Span, readonly heard: Uint8Array) {
    for (const [device, frame] of devices) this.snapshot.set(device, this.#energiesOf(device, frame, span));
  }

  /** Where the hub has measured a part of a stand-in's interval, the other minutes get what is left of its energy. */
  fitStandIns(stages: readonly Stage[]): void {
    const standIns = new Set(stages.flatMap(({ makeup }) => wholeHouseStandIns(makeup)));
    const fitted = this.#lumpy.filter(({ device }) => standIns.has(device));
    if (fitted.length === 0) return;
    const others = new Map([...this.snapshot].filter(([device]) => !standIns.has(device)));
    const measured = wiredMinutes(wireEnergy, { stages, snapshot: others, heard: this.heard });

    for (const lumpy of fitted) {
      const measuredWh = measured.get(lumpy.field) ?? new Float64Array();
      lumpy.reports = lumpy.reports.filter((report) => !this.#fit(report, lumpy.wh, measuredWh));
    }
  }

  /** The same energies with each report spread over its interval. Undefined if there is none to spread. */
  withReportsSpread(): Snapshot | undefined {
    if (this.#lumpy.length === 0) return undefined;
    const even = new Map([...this.snapshot].map(([device, columns]) => [device, new Map(columns)]));
    for (const { device, field, wh, reports } of this.#lumpy) {
      const spread = wh.slice();
      for (const report of reports) shareAmong(spread, minutesOf(report), report.wh);
      even.get(device)?.set(field, spread);
    }
    return even;
  }

  /** Returns whether the report had to be spread. */
  #fit(report: Report, wh: Float64Array, measuredWh: Float64Array): boolean {
    const minutes = minutesOf(report);
    // History is worked out an hour at a time, so what the hub has of a report's other hour cannot be seen from here.
    const crossesHour = Math.floor(report.index / 60) !== Math.floor((report.index + minutes.length - 1) / 60);
    const unmeasured = crossesHour ? minutes : minutes.filter((index) => Number.isNaN(measuredWh[index] ?? NaN));
    if (!crossesHour && unmeasured.length === minutes.length) return false;

    const takenWh = crossesHour ? 0 : minutes.reduce((sum, index) => sum + (measuredWh[index] || 0), 0);
    shareAmong(wh, unmeasured, Math.max(report.wh - takenWh, 0));
    for (const index of unmeasured) this.heard[index] = 1;
    return true;
  }

  #energiesOf(device: string, frame: DeviceFrame, span: Span): Columns {
    const start = span.from - frame.from;
    const end = span.to - frame.from;
    const energies: Columns = new Map();
    for (const flow of Object.values(FLOWS)) {
      const energy = deviceEnergy(flow, frame, span);
      if (!energy) continue;
      const wh = energy.wh.subarray(start, end);
      // This comes before the zeros, so that a minute which is only covered by a report nearby gets no row.
      markKnown(this.heard, wh);
      if (energy.covered) zeroCovered(wh, energy.covered.subarray(start, end));
      energies.set(flow.energy, wh);

      const reports = energy.reports
        .filter(({ index, minutesAfter }) => minutesAfter > 1 && index < end && index + minutesAfter > start)
        .map((report) => ({ ...report, index: report.index - start }));
      if (reports.length > 0) this.#lumpy.push({ device, field: flow.energy, wh, reports });
    }
    return energies;
  }
}

/** Marks with 1 each minute that has a value. */
export function markKnown(marks: Uint8Array, values: Float64Array): void {
  for (let i = 0; i < marks.length; i++) {
    if (!Number.isNaN(values[i])) marks[i] = 1;
  }
}

function zeroCovered(wh: Float64Array, covered: Uint8Array): void {
  for (let i = 0; i < wh.length; i++) {
    if (covered[i] && Number.isNaN(wh[i])) wh[i] = 0;
  }
}
