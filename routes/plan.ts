import { createRoute, z } from "@hono/zod-openapi";
import type { PlanView } from "../actors/planner/pilot.ts";
import { freshPlan, type Planner } from "../actors/planner/planner.ts";
import { check } from "../config/check.ts";
import { duration, oneOf } from "../drivers/options.ts";
import { rounded } from "../energy/fields.ts";
import { MODES } from "../energy/planner/battery.ts";
import type { PlanSlot } from "../energy/planner/plan.ts";
import { explainPlan } from "../energy/planner/reasons.ts";
import { allowedModes, nextChange } from "../energy/planner/steering.ts";
import { DAY, HOUR, iso, MINUTE, SECOND } from "../energy/time.ts";
import { compareForecasts } from "../hub/forecast_report.ts";
import type { Hub } from "../hub/hub.ts";
import { readJson } from "./body.ts";
import type { App } from "./env.ts";
import { json, Problem, problems } from "./problem.ts";
import { type ForecastReport, forecastSchema, type PlanReport, planSchema } from "./schemas/plan.ts";

const overrideOptions = z.strictObject({
  mode: oneOf("auto", ...MODES).describe("auto, or one of the plan's `modes`"),
  for: duration(MINUTE, DAY).nullish().describe("Such as `30m`. The default is an hour"),
}, { error: 'must be like {"mode": "hold", "for": "1h"}' });

/** The routes that show the forecasts and the battery's plan, and override it. */
export function addPlanRoutes(app: App, hub: Hub): void {
  app.openapi(
    createRoute({
      method: "get",
      path: "/api/forecast",
      summary: "Solar and load as forecast and as measured, from yesterday to tomorrow",
      responses: { 200: json("Null is unknown", forecastSchema), ...problems },
    }),
    async (c) => c.json(await forecastReport(hub), 200),
  );

  app.openapi(
    createRoute({
      method: "get",
      path: "/api/plan",
      summary: "What the battery should do in each slot, and why",
      responses: { 200: json("Null is unknown", planSchema), ...problems },
    }),
    async (c) => c.json(planReport(hub, await freshPlan(plannerOf(hub))), 200),
  );

  app.openAPIRegistry.registerPath({
    method: "put",
    path: "/api/plan",
    summary: "Choose the battery's mode by hand for a while, or give it back to the plan",
    security: [{ token: [] }],
    request: { body: json("The mode", overrideOptions) },
    responses: { 200: json("`in_force` says whether the inverter has followed yet", planSchema), ...problems },
  });
  app.put("/api/plan", async (c) => {
    const { mode, for: forMs } = check(overrideOptions, await readJson(c), []);
    const planner = plannerOf(hub);
    if (mode === "auto" && forMs) throw new Problem(400, "for goes with a mode of the battery, not with auto.");
    const { battery, abilities } = await planner.ask("view");
    const modes = allowedModes(battery, abilities);
    if (mode !== "auto" && !modes.includes(mode)) {
      throw new Problem(409, `This battery cannot be set to ${mode}. It can be given ${modes.join(", ")}.`);
    }
    const until = hub.system.clock.now() + (forMs ?? HOUR);
    await planner.ask("override", mode === "auto" ? undefined : { mode, until });
    return c.json(planReport(hub, await freshPlan(planner)));
  });
}

function plannerOf({ planner }: Hub): Planner {
  if (planner) return planner;
  throw new Problem(404, "There is no plan, because the config has no battery section.");
}

function figure(value: number | undefined, digits = 0): number | null {
  return value === undefined ? null : rounded(value, digits);
}

async function forecastReport(hub: Hub): Promise<ForecastReport> {
  const slots = await compareForecasts(hub);
  const source = hub.config.forecast?.source;
  return {
    time: slots.map(({ measured }) => measured.from / SECOND),
    end: (slots.at(-1)?.measured.to ?? 0) / SECOND,
    solar_w: slots.map(({ forecast }) => figure(forecast?.solarW)),
    load_w: slots.map(({ forecast }) => figure(forecast?.loadW)),
    measured_solar_w: slots.map(({ measured }) => figure(measured.solarW)),
    measured_load_w: slots.map(({ measured }) => figure(measured.loadW)),
    source: source?.name ?? null,
    credit: source?.credit ? [source.credit] : [],
  };
}

function planReport({ config, system }: Hub, view: PlanView): PlanReport {
  const { battery, steering, slots, override, status } = view;
  const now = system.clock.now();
  const currency = config.tariff?.currency;
  const reasonOf = (slot: PlanSlot): string => explainPlan(slot.reason, Math.max(slot.from, now), currency);
  const laterSlots = slots.filter(({ from, to }) => from > now && to > steering.until);
  const next = nextChange(laterSlots, steering.order);
  const isCommanded = battery.control === "command";
  const silence = isCommanded && !status ? `${battery.device} has not yet said what it can be told.` : null;
  const sources = [...config.tariff?.feeds ?? [], config.forecast?.source];
  return {
    time: iso(now),
    control: battery.control,
    ...steering.order,
    reason: explainPlan(steering.reason, now, currency),
    in_force: isCommanded && status ? status.inForce : null,
    problem: status?.problem ?? silence,
    override: override ? { mode: override.mode, until: iso(override.until) } : null,
    next: next ? { time: iso(Math.max(next.from, steering.until)), ...next.order, reason: reasonOf(next) } : null,
    modes: allowedModes(battery, view.abilities),
    charge_pct: figure(view.chargePct, 1),
    saving: figure(view.saving, 2),
    currency: currency ?? null,
    slots: slots.map((slot) => ({
      time: slot.from / SECOND,
      end: slot.to / SECOND,
      ...slot.order,
      reason: reasonOf(slot),
      charge_pct: rounded(100 * slot.chargeWh / battery.capacityWh, 1),
      import: figure(slot.importPrice, 6),
      export: figure(slot.exportPrice, 6),
      is_estimate: slot.isImportEstimate,
      is_export_estimate: slot.isExportEstimate,
      solar_w: figure(slot.solarW),
      load_w: figure(slot.loadW),
      planned_w: rounded(slot.plannedW, 0),
      cost: figure(slot.cost, 4),
      at_stake: rounded(slot.atStake, 4),
    })),
    credit: [...new Set(sources.flatMap((source) => source?.credit ?? []))],
  };
}
