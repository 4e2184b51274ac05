import { DAY } from "../../../energy/time.ts";
import type { Feed, Host } from "../../driver.ts";
import type { Source } from "./livedata.ts";

/** The serial number that holds the device's own name for each role, and those that are further units. */
interface Plan {
  inverter?: string;
  meter?: string;
  units: string[];
}

/** Released hubs have stored the plan under this key. */
const MEMORY_KEY = "seats";

/** The field that shows when a source was last stored. */
export function mainField({ kind }: Source): string {
  return kind === "meter" ? "grid_w" : "solar_w";
}

/**
 * Says where each source's readings go. The first inverter and the first meter are the device itself, and others are
 * further units. The choice is remembered, so that no order of waking can put two lifetime counters under one name.
 */
export async function feedsFor(host: Host, sources: readonly Source[]): Promise<Map<Source, Feed>> {
  const plan = host.recall<Plan>(MEMORY_KEY) ?? { units: [] };
  const before = JSON.stringify(plan);
  const feeds = new Map(sources.map((source): [Source, Feed] => {
    const role = source.kind === "meter" ? "meter" : "inverter";
    const holder = plan[role];
    if (source.id !== holder && !plan.units.includes(source.id)) {
      const silentMs = host.clock.now() - (host.lastStored(mainField(source)) ?? Infinity);
      const isReplacement = silentMs > DAY && !sources.some(({ id }) => id === holder);
      if (holder === undefined || isReplacement) plan[role] = source.id;
      else plan.units.push(source.id);
    }
    return [source, source.id === plan[role] ? host : host.unit(source.id)];
  }));
  if (JSON.stringify(plan) !== before) await host.remember(MEMORY_KEY, plan);
  return feeds;
}
