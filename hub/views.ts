import type { Diverter } from "../actors/diverter/diverter.ts";
import { lockOutOf, relayOf } from "../actors/fault_names.ts";
import type { House } from "../actors/house/house.ts";
import type { HubSystem } from "../actors/messages.ts";
import type { Fault } from "../actors/runtime/log.ts";
import type { LiveReport, LoadReport, OrderReport } from "../drivers/reports.ts";
import { explain, timerEnd } from "../energy/diverter/reasons.ts";
import { tidy } from "../energy/fields.ts";
import { iso, SECOND } from "../energy/time.ts";
import type { Planner } from "../actors/planner/planner.ts";
import type { Config } from "../config/settings.ts";
import { explainPlan } from "../energy/planner/reasons.ts";

/** The actors that know the hub's present state. */
export interface Watched {
  system: HubSystem;
  simulated: boolean;
  house: House;
  diverter: Diverter;
  planner?: Planner | undefined;
}

/** The house and its devices now. */
export async function readLive({ house, simulated }: Watched): Promise<LiveReport> {
  const { time, fields, sources, devices } = await house.ask("view");
  const figure = (value: number | undefined): number | null => value === undefined ? null : tidy(value);
  return {
    time: iso(time),
    simulated,
    house: {
      solar_w: figure(fields.solar_w),
      grid_w: figure(fields.grid_w),
      battery_w: figure(fields.battery_w),
      battery_pct: figure(fields.battery_pct),
      load_w: figure(fields.load_w),
    },
    sources,
    devices: Object.fromEntries(
      [...devices].map(([name, it]) => [name, { ...it, updated: it.updated === undefined ? null : iso(it.updated) }]),
    ),
  };
}

/** Every plug now. */
export async function readPlugs({ diverter, system, config }: Watched & { config: Config }): Promise<LoadReport[]> {
  const { plugs } = await diverter.ask("view");
  const now = system.clock.now();
  const secondsTo = (end: number | undefined): number | null =>
    end === undefined ? null : Math.max(Math.ceil((end - now) / SECOND), 0);
  return plugs.map(({ name, on, reason, state, override, range }) => {
    const unattended = config.devices.get(name)?.unattended;
    return {
      name,
      mode: override ? (override.on ? "on" : "off") : "auto",
      until: override?.until ? iso(override.until) : null,
      on: state?.on ?? null,
      wanted: on ?? null,
      power_w: state?.powerW ?? null,
      reason: explain(reason, now),
      reason_kind: reason.kind,
      timer_s: secondsTo(timerEnd(reason)),
      fault: faultOf(name, system.log.faults) ?? null,
      level_w: range ? Math.round(range.levelW) : null,
      most_w: range ? Math.round(range.mostW) : null,
      without_hub: unattended?.kind ?? null,
      fallback_a: unattended?.kind === "falls-back" ? unattended.amps : null,
    };
  });
}

/** The gravest of a plug's faults. Its driver's own say more than a lock-out can, so they come with that. */
function faultOf(plug: string, faults: ReadonlyMap<string, Fault>): string | undefined {
  const [welded, lockOut] = [faults.get(relayOf(plug)), faults.get(lockOutOf(plug))];
  const [, other] = [...faults].find(([who, fault]) => who.startsWith(`${plug} (`) && fault !== lockOut) ?? [];
  if (!welded && lockOut && other) return `${lockOut.message} It also reports: ${other.message}`;
  return (welded ?? lockOut ?? faults.get(plug) ?? other)?.message;
}

/** What the battery should do now. Undefined if there is no planner, and null while it cannot answer. */
export async function readBatteryOrder(
  { planner, system, config }: Watched & { config: Config },
): Promise<OrderReport | null | undefined> {
  if (!planner) return undefined;
  const view = await planner.ask("view").catch(() => undefined);
  if (!view) return null;
  const { order, reason } = view.steering;
  return { ...order, reason: explainPlan(reason, system.clock.now(), config.tariff?.currency) };
}
