import { formatDuration, HOUR, type Instant, MINUTE, SECOND } from "../time.ts";
import type { Amount, Condition } from "./rules.ts";

/** Why a plug is on or off. `spareW` is the surplus that is left for it, and `until` is when a timer runs out. */
export type Reason = ReasonToRun | ReasonToWait | ReasonToStop | OtherReason;

type ReasonToRun =
  | { kind: "surplus"; spareW: number }
  // Its thermostat has opened.
  | { kind: "satisfied"; spareW: number }
  // The surplus has dipped, but not yet for long enough to be believed.
  | { kind: "riding-out"; spareW: number; neededW: number }
  // The surplus has gone, but `min_on` is not over.
  | { kind: "running-out"; spareW: number; until: Instant }
  // A car in Sun with a minimum, with too little sun for that.
  | { kind: "minimum"; spareW: number }
  | { kind: "topping-up"; owed: Amount; by: Instant }
  | { kind: "low-price"; price: number; belowPrice: number };

type ReasonToWait =
  // Too little surplus. `chargeW` is what the battery takes, and `until` is when a top-up will start.
  | { kind: "waiting"; spareW: number; neededW: number; chargeW?: number; until?: Instant }
  // Enough surplus, but `min_off` is not over.
  | { kind: "resting"; spareW: number; until: Instant }
  // Enough surplus, but not yet for long enough to be believed.
  | { kind: "measuring"; spareW: number }
  // The surplus earns more than the load will cost at another time.
  | { kind: "exporting"; exportPrice: number; laterPrice: number };

type ReasonToStop =
  | { kind: "condition"; condition: Condition; value: number | undefined }
  | { kind: "capped"; cap: Amount; until: Instant }
  | { kind: "outside-window"; until: Instant | undefined }
  | { kind: "no-fresh-reading"; since: Instant | undefined; battery?: string }
  | { kind: "slow-meter"; paceMs: number; staleAfterMs: number }
  | { kind: "import-only"; device: string }
  | { kind: "meter-reversed" | "meter-frozen"; device: string }
  // The battery fed the car in a dip. Or it would feed a charge that the owner asked for.
  | { kind: "battery-feeds" | "battery-in-the-way" }
  | { kind: "no-car" | "not-following" }
  | { kind: "locked-out" | "off-grid" | "forced-discharge" | "unreachable" | "shutdown" };

type OtherReason =
  // It is paused, or run for a moment, to see whether the meter shows that.
  | { kind: "checking-meter"; on: boolean }
  | { kind: "manual"; on: boolean; until: Instant | undefined }
  // It has no rule, and the hub had switched it on.
  | { kind: "released" }
  | { kind: "no-rule" };

function power(watts: number, digits = 1): string {
  const shown = Math.max(Math.round(watts), 0);
  return shown < 1000 ? `${shown} W` : `${(shown / 1000).toFixed(digits)} kW`;
}

/** Never "2.0 kW spare, needs 2.0 kW". */
function shortfall(spareW: number, neededW: number): string {
  const digits = [1, 2].find((it) => power(spareW, it) !== power(neededW, it)) ?? 3;
  return `${power(spareW, digits)} spare, needs ${power(neededW, digits)}`;
}

function length(ms: number): string {
  const step = ms > HOUR ? MINUTE : SECOND;
  return formatDuration(Math.ceil(Math.max(ms, 0) / step) * step);
}

function amount({ unit, value }: Amount): string {
  return unit === "ms" ? length(value) : `${power(value)}h`;
}

function price(perKwh: number): string {
  return `${Number(perKwh.toFixed(4))} a kWh`;
}

/** A reason in plain words. */
export function explain(reason: Reason, now: Instant): string {
  switch (reason.kind) {
    case "surplus":
      return `On: ${power(reason.spareW)} spare`;
    case "satisfied":
      return `On, but drawing nothing, as when its thermostat is satisfied. ${
        power(reason.spareW)
      } is free for other loads`;
    case "waiting":
      return `Waiting: ${shortfall(reason.spareW, reason.neededW)}` +
        (reason.chargeW ? `. The battery charges first, at ${power(reason.chargeW)}` : "") +
        (reason.until ? `. Top-up in ${length(reason.until - now)}` : "");
    case "riding-out":
      return `On, in case the dip is short: ${shortfall(reason.spareW, reason.neededW)}`;
    case "running-out":
      return `On for at least ${length(reason.until - now)} more, with ${power(reason.spareW)} spare`;
    case "resting":
      return `Resting for ${length(reason.until - now)} more, with ${power(reason.spareW)} spare`;
    case "measuring":
      return `Waiting: ${power(reason.spareW)} spare, until more readings bear that out`;
    case "minimum":
      return `On at its lowest current, with ${power(reason.spareW)} spare`;
    case "no-car":
      return "No car is plugged in";
    case "battery-feeds":
      return "Paused: the house battery was feeding the car";
    case "battery-in-the-way":
      return "Waiting for sun: the house battery would feed the car";
    case "not-following":
      return "Off: it takes far more than it is set to";
    case "topping-up":
      return `Topping up: ${amount(reason.owed)} to go, with ${length(reason.by - now)} left`;
    case "low-price":
      return `On: import costs ${price(reason.price)}, which is below ${reason.belowPrice}`;
    case "exporting":
      return `Waiting: export pays ${price(reason.exportPrice)}, and it can run later at ${price(reason.laterPrice)}`;
    case "capped":
      return `Off: it has had its daily ${amount(reason.cap)}. Its next day starts in ${length(reason.until - now)}`;
    case "outside-window":
      return `Off: outside its hours${reason.until ? `, for ${length(reason.until - now)} more` : ""}`;
    case "condition": {
      const { value, condition: { field, side, limit } } = reason;
      const state = value === undefined ? "has no fresh reading" : `is ${Number(value.toPrecision(4))}`;
      return `Off: ${field} ${state}, and must be ${side} ${limit}`;
    }
    case "no-fresh-reading":
      if (reason.battery) {
        return `Off: ${reason.battery} gives no fresh battery reading, so the battery could feed the load unseen`;
      }
      return reason.since === undefined
        ? "Off: no grid reading has arrived"
        : `Off: the grid reading is stale, ${length(now - reason.since)} old`;
    case "slow-meter":
      return `Off: grid or battery readings come ${length(reason.paceMs)} apart, but stale_after is ${
        length(reason.staleAfterMs)
      }. Raise it, or speed the meter up`;
    case "import-only":
      return `Off: ${reason.device} measures import only, so it cannot show surplus. Add a meter that measures export`;
    case "meter-reversed":
      return `Off: the clamp of ${reason.device} seems to be on backwards, so its export may be import`;
    case "meter-frozen":
      return `Off: the reading of ${reason.device} has frozen`;
    case "checking-meter":
      return reason.on
        ? "On for a moment, to check that the grid meter shows it"
        : "Paused, until the grid meter shows that it has stopped";
    case "locked-out":
      return "Off: it does not stay on, and is locked out until it is set to Auto";
    case "off-grid":
      return "Off: the house is running without the grid";
    case "forced-discharge":
      return "Off: the battery is being discharged to the grid";
    case "unreachable":
      return "The plug is not answering, and will be switched off when it does";
    case "manual":
      return `${reason.on ? "On" : "Off"} by hand${reason.until ? ` for ${length(reason.until - now)} more` : ""}`;
    case "released":
      return "Off: nothing keeps it on any longer";
    case "no-rule":
      return "No rule: the hub leaves it as it is";
    case "shutdown":
      return "Off: the hub is stopping";
  }
}

/** When the timer in a reason runs out, if it has one. */
export function timerEnd(reason: Reason): Instant | undefined {
  if ("by" in reason) return reason.by;
  return "until" in reason ? reason.until : undefined;
}
