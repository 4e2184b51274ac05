import { z } from "zod";
import { valueSchema } from "./value.ts";

const MODES = ["normal", "hold", "no_charge", "charge", "export"] as const;

const order = {
  mode: z.enum(MODES),
  watts: z.number().describe("Positive for `charge` and `export`, and otherwise 0"),
};

const credit = z.array(z.string()).describe("Whom to credit where these figures are shown");

/** What the battery should do, now and in each slot ahead. */
export const planSchema = z.object({
  time: z.string(),
  control: z.enum(["advise", "command"]),
  ...order,
  reason: z.string(),
  in_force: z.object(order).nullable().describe("What the inverter was last told. Null under `advise`"),
  problem: z.string().nullable().describe("Why the inverter does not follow the plan, if it does not"),
  override: z.object({ mode: z.enum(MODES), until: z.string() }).nullable(),
  next: z.object({ time: z.string(), ...order, reason: z.string() }).nullable().describe("The next change of order"),
  modes: z.array(z.enum(MODES)).describe("Those that this battery can be given"),
  charge_pct: valueSchema,
  saving: valueSchema.describe("Against normal mode, over all the slots"),
  currency: z.string().nullable(),
  slots: z.array(z.object({
    time: z.int().describe("Its start, in Unix seconds"),
    end: z.int(),
    ...order,
    reason: z.string(),
    charge_pct: z.number().describe("Expected at its end"),
    import: valueSchema,
    export: valueSchema,
    is_estimate: z.boolean().describe("The import price is not published, and is taken from like days"),
    is_export_estimate: z.boolean(),
    solar_w: valueSchema,
    load_w: valueSchema.describe("Without the loads that the hub steers"),
    planned_w: z.number().describe("Top-ups and boosts"),
    cost: valueSchema.describe("Import, less export, plus wear"),
    at_stake: z.number().describe("What normal mode would cost more, from here until the order ends"),
  })).describe("To the end of tomorrow. There are none while the battery's charge is unknown"),
  credit,
}).meta({ id: "Plan" });
export type PlanReport = z.infer<typeof planSchema>;

/** Solar and load from the start of yesterday to the end of tomorrow, with an entry for each half hour. */
export const forecastSchema = z.object({
  time: z.array(z.int()).describe("The start of each slot, in Unix seconds"),
  end: z.int(),
  solar_w: z.array(valueSchema).describe("The forecast. For a slot that is over, as it stood at the start of that day"),
  load_w: z.array(valueSchema).describe("Likewise, without the loads that the hub steers"),
  measured_solar_w: z.array(valueSchema),
  measured_load_w: z.array(valueSchema),
  source: z.string().nullable().describe("Null when solar is forecast from history alone"),
  credit,
}).meta({ id: "Forecast" });
export type ForecastReport = z.infer<typeof forecastSchema>;

/** What a battery, and the plan, would have saved. */
export const batteryReplaySchema = z.object({
  days: z.number().describe("How much of the range has solar, load and both prices"),
  skipped_hours: z.number(),
  currency: z.string().nullable(),
  capacity_wh: z.number(),
  max_power_w: z.number(),
  may_export: z.boolean(),
  bills: z.object({ no_battery: z.number(), normal: z.number(), plan: z.number(), foresight: z.number() })
    .describe("Import, less export, plus wear. The standing charge is left out"),
  saving: z.number().describe("The plan's, against normal mode"),
  share: valueSchema.describe("Of what foresight would save"),
  changes_per_day: z.number(),
  most_changes_in_a_day: z.int(),
}).meta({ id: "BatteryReplay" });
export type BatteryReplayReport = z.infer<typeof batteryReplaySchema>;
