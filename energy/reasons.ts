import { formatDuration, type Instant, SECOND } from "./time.ts";

/** Why a plug is on or off. */
export type Reason =
  | { kind: "surplus"; spareW: number }
  | { kind: "waiting"; spareW: number; neededW: number }
  | { kind: "running-out"; spareW: number; until: Instant }
  | { kind: "resting"; spareW: number; until: Instant }
  | { kind: "measuring" }
  | { kind: "no-fresh-reading"; since: Instant | undefined }
  | { kind: "import-only"; device: string }
  | { kind: "unreachable" }
  | { kind: "manual"; on: boolean; until: Instant | undefined }
  | { kind: "released" }
  | { kind: "no-rule" }
  | { kind: "shutdown" };

function power(watts: number): string {
  const shown = Math.max(Math.round(watts), 0);
  return shown < 1000 ? `${shown} W` : `${(shown / 1000).toFixed(1)} kW`;
}

function length(ms: number): string {
  return formatDuration(Math.ceil(Math.max(ms, 0) / SECOND) * SECOND);
}

/** A reason in plain words. */
export function explain(reason: Reason, now: Instant): string {
  switch (reason.kind) {
    case "surplus":
      return `On: ${power(reason.spareW)} spare`;
    case "waiting":
      return `Waiting: ${power(reason.spareW)} spare, needs ${power(reason.neededW)}`;
    case "running-out":
      return `On for at least ${length(reason.until - now)} more, with ${power(reason.spareW)} spare`;
    case "resting":
      return `Resting for ${length(reason.until - now)} more, with ${power(reason.spareW)} spare`;
    case "measuring":
      return "Waiting: averaging the first grid readings";
    case "no-fresh-reading":
      return reason.since === undefined
        ? "Off: no grid reading has arrived"
        : `Off: the grid reading is stale, ${length(now - reason.since)} old`;
    case "import-only":
      return `Off: ${reason.device} measures import only, so it cannot show surplus. Add a meter that measures export`;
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
