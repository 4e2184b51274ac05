// What is special in the rule of a load whose power is set: a heater with `min_watts`, a heater with steps, or a car.
import { LEAST_AMPS, type Levels } from "../energy/diverter/levels.ts";
import type { Rule } from "../energy/diverter/rules.ts";
import type { Device } from "./devices.ts";
import { MOST_W } from "./watts.ts";

/** The keys whose defaults depend on the kind of load. A heater with no relay can follow every reading, and a car cannot. */
const DEFAULTS: Record<Levels["kind"], Readonly<Record<string, string>>> = {
  any: { solar_share: "100%", smoothing: "0s", min_on: "10s", min_off: "10s" },
  steps: { solar_share: "100%" },
  currents: { solar_share: "100%", smoothing: "2m", min_on: "5m", min_off: "5m" },
};

const MOST_PHASES = 3;

/** The defaults that differ from a plain load's. */
export function defaultsFor(levels: Levels | undefined): Readonly<Record<string, string>> {
  return levels ? DEFAULTS[levels.kind] : {};
}

/** The levels that a rule uses. Steps and currents are all that their devices are for, so those need no `min_watts`. */
export function levelsUsed(device: Device | undefined, hasMinWatts: boolean): Levels | undefined {
  return hasMinWatts || device?.levels?.kind !== "any" ? device?.levels : undefined;
}

/** A rule's range. Its lowest level is the first that the device has from `minWatts` up. */
export function variableOf(levels: Levels, minWatts = 0): NonNullable<Rule["variable"]> {
  if (levels.kind === "currents") return { levels, minWatts: Math.max(minWatts, LEAST_AMPS * levels.volts) };
  if (levels.kind === "steps") return { levels, minWatts: levels.watts.find((it) => it >= minWatts) ?? minWatts };
  return { levels, minWatts };
}

/** A charger with no rule comes last, and may give all that it can. */
export function impliedRules(devices: Iterable<Device>, ruled: readonly Rule[]): { plug: string; watts: number }[] {
  return [...devices].flatMap(({ name, levels, unattended }) => {
    const lacksConsent = unattended?.kind === "stays" && !unattended.isAllowed;
    if (levels?.kind !== "currents" || lacksConsent || ruled.some(({ plug }) => plug === name)) return [];
    return [{ plug: name, watts: Math.min(Math.ceil(levels.mostAmps * levels.volts * MOST_PHASES), MOST_W) }];
  });
}

/** Why a device cannot be run by a rule with this range, as the key at fault and the problem. */
export function* rangeFlaws(
  { watts, min_watts: minWatts }: { watts: number; min_watts?: number | undefined },
  { name, levels, unattended }: Device,
): Generator<["plug" | "watts" | "min_watts", string]> {
  if (unattended?.kind === "stays" && !unattended.isAllowed) {
    const consent = `To accept that, set devices.${name}.allow_no_timer: true`;
    yield ["plug", `is ${name}, which has no off timer and would stay on if the hub died. ${consent}`];
  }
  if (minWatts !== undefined && !levels) {
    yield ["min_watts", `needs a load whose power can be set, and ${name} is only on or off`];
  }
  if (minWatts !== undefined && minWatts > watts) yield ["min_watts", `must not be more than watts, ${watts}`];
  if (levels?.kind === "steps" && !levels.watts.includes(watts)) {
    yield ["watts", `must be one of the steps of ${name}: ${levels.watts.join(", ")}`];
  }
  if (levels?.kind === "currents" && watts < LEAST_AMPS * levels.volts) {
    yield ["watts", `must be at least ${LEAST_AMPS * levels.volts}, as no car charges at under ${LEAST_AMPS} A`];
  }
}
