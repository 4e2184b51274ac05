// From the house's minutes to the mean solar and load of equal slots.
import { HOUR, MINUTE, type Minute, type Span } from "../time.ts";

/** An inverter falls silent, and wakes, below this power. */
export const DUSK_W = 200;

/** A counter's gain is spread evenly over an outage. No real flow stays the same to a milliwatt for so long. */
const LONGEST_FLAT_MS = 3 * HOUR;
const SAME_W = 0.001;

/** Some minutes of the house. NaN is unknown. */
export interface HouseFlows {
  from: Minute;
  solarWh: Float64Array;
  loadWh: Float64Array;
  divertedWh: Float64Array;
  solarW: Float64Array;
  loadW: Float64Array;
  gridW: Float64Array;
  /** The `on` of each steered plug that has no meter. */
  unmeteredOn: readonly Float64Array[];
  /** Energy was reported for intervals, so it is measured though it has no power. */
  isFromReports: boolean;
}

/** Adds up one flow's minutes by slot. */
export class SlotSums {
  readonly #wh: Float64Array;
  readonly #minutes: Uint16Array;
  readonly #isMeasured: Uint8Array;

  constructor(readonly span: Span, readonly slotMinutes: number) {
    const length = (span.to - span.from) / slotMinutes;
    this.#wh = new Float64Array(length);
    this.#minutes = new Uint16Array(length);
    this.#isMeasured = new Uint8Array(length);
  }

  /** A minute that is not measured has only a share of a counter's gain. */
  add(minute: Minute, wh: number, isMeasured: boolean): void {
    if (Number.isNaN(wh) || minute < this.span.from || minute >= this.span.to) return;
    const slot = Math.floor((minute - this.span.from) / this.slotMinutes);
    this.#wh[slot] = (this.#wh[slot] ?? 0) + wh;
    this.#minutes[slot] = (this.#minutes[slot] ?? 0) + 1;
    if (isMeasured) this.#isMeasured[slot] = 1;
  }

  /** Each slot's mean power. NaN where most of its minutes are missing, or lie in an outage. */
  meansW(): Float64Array {
    const meansW = this.#wh.map((wh, slot) => {
      const minutes = this.#minutes[slot] ?? 0;
      return 2 * minutes >= this.slotMinutes ? wh * 60 / minutes : NaN;
    });
    for (let start = 0, end = 0; start < meansW.length; start = Math.max(end, start + 1)) {
      const firstW = meansW[start] ?? NaN;
      end = start;
      while (!this.#isMeasured[end] && Math.abs((meansW[end] ?? NaN) - firstW) < SAME_W) end++;
      if (firstW !== 0 && (end - start) * this.slotMinutes * MINUTE > LONGEST_FLAT_MS) meansW.fill(NaN, start, end);
    }
    return meansW;
  }
}

/** The loads that the hub steers are left out. */
export interface HouseSums {
  solar: SlotSums;
  load: SlotSums;
  /** For a house whose panels nobody reads: its load, or its export as less than nothing. */
  net: SlotSums;
}

/** Adds some minutes to the sums. */
export function addFlows(flows: HouseFlows, { solar, load, net }: HouseSums): void {
  for (let index = 0; index < flows.solarWh.length; index++) {
    const solarW = flows.solarW[index] ?? NaN;
    const hasGrid = !Number.isNaN(flows.gridW[index]);
    const hasLoad = !Number.isNaN(flows.loadW[index]);
    // The load's power is left unknown while a source is silent. By day, the energies then lack a part of the sun.
    if (solarW > DUSK_W && hasGrid && !hasLoad) continue;

    const minute = flows.from + index;
    solar.add(minute, flows.solarWh[index] ?? NaN, flows.isFromReports || !Number.isNaN(solarW));
    if (flows.unmeteredOn.some((on) => (on[index] ?? 0) > 0)) continue;
    const ownLoadWh = (flows.loadWh[index] ?? NaN) - (flows.divertedWh[index] || 0);
    load.add(minute, ownLoadWh, flows.isFromReports || hasGrid || hasLoad);
    const gridW = flows.gridW[index] ?? NaN;
    const isUnexplainedExport = Number.isNaN(ownLoadWh) && gridW < 0;
    const netWh = isUnexplainedExport ? gridW / 60 - (flows.divertedWh[index] || 0) : ownLoadWh;
    net.add(minute, netWh, flows.isFromReports || hasGrid || hasLoad);
  }
}
