// The cars, as the API shows them.
import type { PlugView } from "../actors/diverter/views.ts";
import { rounded } from "../energy/fields.ts";
import { iso } from "../energy/time.ts";
import type { Watched } from "./views.ts";

/** One car charger now. */
export interface CarReport {
  name: string;
  mode: "sun" | "minimum" | "now" | "off";
  state: "not-answering" | "no-car" | "paused" | "not-taking" | "charging";
  power_w: number | null;
  offered_a: number | null;
  phases: number;
  use_battery: boolean;
  plan: {
    energy_wh: number;
    by: string;
    is_daily: boolean;
    left_wh: number;
    short_wh: number;
    runs: { from: string; to: string }[];
  } | null;
}

type CarView = NonNullable<PlugView["car"]>;

/** A car that takes less than this is not charging. */
const CHARGING_W = 200;

/** Every car that the hub steers. */
export async function readCars({ diverter }: Watched): Promise<CarReport[]> {
  const { plugs } = await diverter.ask("view");
  return plugs.flatMap((plug) => plug.car ? [reportOf(plug, plug.car)] : []);
}

function reportOf(plug: PlugView, car: CarView): CarReport {
  const { name, state, level } = plug;
  return {
    name,
    mode: modeOf(plug, car),
    state: stateOf(plug),
    power_w: state?.powerW ?? null,
    offered_a: state ? (level?.kind === "current" ? level.amps : 0) : null,
    phases: car.phases,
    use_battery: car.choice.mayUseBattery,
    plan: planOf(car),
  };
}

function modeOf({ override }: PlugView, { choice }: CarView): CarReport["mode"] {
  if (override) return override.on ? "now" : "off";
  return choice.keepsMinimum ? "minimum" : "sun";
}

function stateOf({ state, on }: PlugView): CarReport["state"] {
  if (!state) return "not-answering";
  if (state.car?.isConnected === false) return "no-car";
  if (state.powerW === undefined) return on ? "charging" : "paused";
  if (state.powerW >= CHARGING_W) return "charging";
  return on ? "not-taking" : "paused";
}

function planOf({ choice: { plan }, outlook, dailyWh }: CarView): CarReport["plan"] {
  if (!outlook) return null;
  return {
    energy_wh: rounded(plan?.wh ?? dailyWh, 0),
    by: iso(outlook.by),
    is_daily: plan === undefined,
    left_wh: rounded(outlook.leftWh, 0),
    short_wh: rounded(outlook.shortWh, 0),
    runs: outlook.runs.map(({ from, to }) => ({ from: iso(Math.round(from)), to: iso(to) })),
  };
}
