// Whether a load runs on surplus, once nothing else has settled the matter.
import type { Instant } from "../time.ts";
import { exportPaysMore } from "./by_price.ts";
import { sizeW, startingSizeW } from "./draw.ts";
import { noRoomForMinimumRun } from "./limits.ts";
import { heldOnUntil, isOrderedOn, type Load, restingUntil } from "./load.ts";
import { isOnByHand } from "./load_state.ts";
import { comesBeforeBattery, type Rule } from "./rules.ts";
import { type Decision, type GridReading, off, on } from "./situation.ts";
import { isConfirmed, type Surplus } from "./surplus.ts";
import { nextTopUp, runningIntoTopUp } from "./top_up.ts";
import { takesNothing } from "./variable/dial.ts";

/** The surplus as one load meets it, after the loads before it have had their turn. */
export interface Offer {
  grid: GridReading;
  surplus: Surplus;
  /** What other loads take of the surplus. */
  takenW: number;
  /** What is left for this load. */
  spareW: number;
  hasBattery: boolean;
  /** A load of higher priority starts in this cycle. */
  higherLoadStarts: boolean;
  /** The grid reading is from before some plug's last switch. */
  readingPredatesSwitch: boolean;
}

/** A load that draws less than this share of its watts has been stopped by its own thermostat. */
const IDLE_SHARE = 0.05;

/** A running load stays on until surplus is this share of its size below the level that started it. */
const HYSTERESIS = 0.05;

// A battery hides a shortfall: it makes up the difference, so the meter shows no import. It also takes what is left
// over, so the meter shows no export. Only a house that still exports with the load on is sure that the battery neither
// feeds the load nor goes short because of it.
const START_BESIDE_BATTERY = 1.05;
const KEEP_BESIDE_BATTERY = 1.01;

/** What a variable load needs beyond its lowest level. That can be so small that a share of it would be lost in noise. */
const BEYOND_LOWEST_W = { toStart: 60, toKeep: 10 };

/** Decides by the surplus. In each list, the first reason that applies wins. */
export function bySurplus(load: Load, offer: Offer, now: Instant): Decision {
  const exporting = exportPaysMore(load, now);
  if (isOrderedOn(load) && exporting) {
    return finishingMinimumRun(load, offer, now) ?? runningIntoTopUp(load, now) ?? exporting;
  }
  if (isOrderedOn(load)) {
    return enoughToKeepRunning(load, offer, now) ??
      finishingMinimumRun(load, offer, now) ??
      ridingOutDip(load, offer, now) ??
      runningIntoTopUp(load, now) ??
      waiting(load, offer, now);
  }
  return tooLittleToStart(load, offer, now) ??
    exporting ??
    resting(load, offer, now) ??
    surplusUnconfirmed(load, offer) ??
    noRoomForMinimumRun(load, now) ??
    on({ kind: "surplus", spareW: offer.spareW });
}

function enoughToKeepRunning(load: Load, offer: Offer, now: Instant): Decision | undefined {
  const { spareW } = offer;
  if (spareW >= keepLevelW(load, offer, now)) return on({ kind: isIdle(load, now) ? "satisfied" : "surplus", spareW });
  return undefined;
}

function finishingMinimumRun(load: Load, { spareW }: Offer, now: Instant): Decision | undefined {
  const until = heldOnUntil(load, now);
  return until === undefined ? undefined : on({ kind: "running-out", spareW, until });
}

/** A dip is not waited out if a higher load needs the power now, or if the run was the owner's and has just ended. */
function ridingOutDip(load: Load, offer: Offer, now: Instant): Decision | undefined {
  if (offer.higherLoadStarts || isOnByHand(load.plug.state)) return undefined;
  const neededW = keepLevelW(load, offer, now);
  const dipIsReal = isConfirmed(load.rule, offer.surplus, "below", neededW + offer.takenW);
  return dipIsReal ? undefined : on({ kind: "riding-out", spareW: offer.spareW, neededW });
}

function tooLittleToStart(load: Load, offer: Offer, now: Instant): Decision | undefined {
  return offer.spareW < startLevelW(load, offer) ? waiting(load, offer, now) : undefined;
}

function resting(load: Load, { spareW }: Offer, now: Instant): Decision | undefined {
  const until = restingUntil(load, now);
  return until === undefined ? undefined : off({ kind: "resting", spareW, until });
}

function surplusUnconfirmed(load: Load, offer: Offer): Decision | undefined {
  const { surplus, spareW } = offer;
  const hasEnoughReadings = surplus.time - surplus.since >= load.rule.smoothingMs;
  const readingsAgree = isConfirmed(load.rule, surplus, "above", startLevelW(load, offer) + offer.takenW);
  if (hasEnoughReadings && readingsAgree && !offer.readingPredatesSwitch) return undefined;
  return off({ kind: "measuring", spareW });
}

/** Off for lack of surplus. The reason also tells if the battery is taking the power, and when a top-up will start. */
function waiting(load: Load, offer: Offer, now: Instant): Decision {
  const { rule } = load;
  const { batteryW, batteryPct } = offer.grid;
  const batteryIsCharging = batteryW < -IDLE_SHARE * rule.watts;
  const batteryComesFirst = batteryIsCharging && !comesBeforeBattery(rule, batteryPct);
  const topUp = nextTopUp(load, now);
  return off({
    kind: "waiting",
    spareW: offer.spareW,
    neededW: startLevelW(load, offer),
    ...batteryComesFirst && { chargeW: -batteryW },
    ...topUp && { until: topUp.from },
  });
}

/** The surplus that a load needs in order to start. */
function startLevelW(load: Load, { hasBattery }: Offer): number {
  const { solarShare } = load.rule;
  if (load.dial) return lowestCoveredW(load, hasBattery) + BEYOND_LOWEST_W.toStart;
  return startingSizeW(load) * (hasBattery ? Math.max(solarShare, START_BESIDE_BATTERY) : solarShare);
}

/** The surplus that a load needs in order to stay on. */
function keepLevelW(load: Load, { hasBattery }: Offer, now: Instant): number {
  if (load.dial) return lowestCoveredW(load, hasBattery) + BEYOND_LOWEST_W.toKeep;
  if (isIdle(load, now)) return IDLE_SHARE * load.rule.watts;
  const share = keepShare(load.rule);
  return sizeW(load, now) * (hasBattery ? Math.max(share, KEEP_BESIDE_BATTERY) : share);
}

/** The part of a variable load's lowest level that the surplus must cover. */
function lowestCoveredW(load: Load, hasBattery: boolean): number {
  const { solarShare } = load.rule;
  return startingSizeW(load) * (hasBattery ? Math.max(solarShare, 1) : solarShare);
}

/** A very small `solar_share` is halved instead, so that some surplus is always needed. */
function keepShare({ solarShare }: Rule): number {
  return Math.max(solarShare - HYSTERESIS, solarShare / 2);
}

function isIdle(load: Load, now: Instant): boolean {
  if (load.dial) return takesNothing(load.dial);
  return sizeW(load, now) < IDLE_SHARE * load.rule.watts;
}
