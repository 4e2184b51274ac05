// Joins the planner to the rest of the hub.
import type { Sighting } from "../actors/planner/pilot.ts";
import { PLANNER, type Planner, startPlanner } from "../actors/planner/planner.ts";
import { settle } from "../actors/recorder/recorder.ts";
import type { ConfiguredBattery } from "../config/battery.ts";
import { dayAround } from "../energy/calendar/calendar.ts";
import { spanAround } from "../energy/calendar/intervals.ts";
import { HISTORY_MS, type Knowledge } from "../energy/planner/slots.ts";
import { DAY, MINUTE, minuteOf } from "../energy/time.ts";
import { baseHost } from "./hosts.ts";
import type { Hub } from "./hub.ts";
import { houseSlots } from "./knowledge.ts";
import { comparablePrices, slotLengthOf } from "./prices.ts";
import type { Services } from "./services.ts";

/** Starts the planner, if the config has a battery. */
export function startPlannerIfNeeded(hub: Hub): Planner | undefined {
  const { system, config: { battery } } = hub;
  return battery && startPlanner({
    system,
    host: baseHost(hub, PLANNER),
    sight: (present) => sight(hub, present),
    knowledge: () => knowledgeNow(hub),
  }, battery);
}

/** What is known, from four weeks back to the end of tomorrow. Without `slotMs`, the slots suit the prices. */
export async function knowledgeNow(services: Services, slotMs?: number): Promise<Knowledge> {
  const { timeZone } = services.config;
  const now = services.system.clock.now();
  const tomorrow = dayAround(dayAround(minuteOf(now), timeZone).to, timeZone);
  const interval = { from: now - HISTORY_MS, to: tomorrow.to * MINUTE };
  await settle(services.recorder, spanAround({ from: interval.from, to: now }));
  const prices = comparablePrices(services, { from: interval.from - DAY, to: interval.to + DAY });
  const lengthMs = slotMs ?? slotLengthOf(prices.filter(({ to }) => to > now - DAY));
  return { now, timeZone, slots: await houseSlots(services, interval, lengthMs, prices) };
}

async function sight({ house, diverter }: Hub, { device }: ConfiguredBattery): Promise<Sighting> {
  const live = await house.ask("view").catch(() => undefined);
  const loads = await diverter.ask("view").catch(() => undefined);
  const fields = device === undefined ? live?.fields : live?.devices.get(device)?.fields;
  return {
    chargePct: fields?.battery_pct ?? undefined,
    outlook: loads?.outlook,
    plugsFromGrid: loads?.plugs.filter(({ on, isFromGrid }) => on && isFromGrid).map(({ name }) => name) ?? [],
  };
}
