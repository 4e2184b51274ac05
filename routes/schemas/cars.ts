import { z } from "zod";

/** A car charger: its state, the owner's choices and the plan. */
export const carSchema = z.object({
  name: z.string(),
  mode: z.enum(["sun", "minimum", "now", "off"]),
  state: z.enum(["not-answering", "no-car", "paused", "not-taking", "charging"])
    .describe("`not-taking` is a car that is offered current and takes none, as when it is full"),
  power_w: z.number().nullable(),
  offered_a: z.number().nullable().describe("The current that the hub offers. 0 is a pause"),
  phases: z.int().describe("How many the car was last seen to use"),
  use_battery: z.boolean().describe("Whether the house battery may feed the car"),
  plan: z.object({
    energy_wh: z.number(),
    by: z.iso.datetime(),
    is_daily: z.boolean().describe("It is the guarantee of the car's rule"),
    left_wh: z.number(),
    short_wh: z.number().describe("How much will be missing at the deadline"),
    runs: z.array(z.object({ from: z.iso.datetime(), to: z.iso.datetime() }))
      .describe("When it will charge from the grid, if no more sun comes"),
  }).nullable(),
}).meta({ id: "Car" });
export type Car = z.infer<typeof carSchema>;
