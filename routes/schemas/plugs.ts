import { z } from "zod";

/** A plug's state, and the reason for it. */
export const plugSchema = z.object({
  name: z.string(),
  mode: z.enum(["auto", "on", "off"]),
  until: z.iso.datetime().nullable().describe("When the mode goes back to auto"),
  on: z.boolean().nullable().describe("As the plug last said. Null if it is not answering"),
  wanted: z.boolean().nullable().describe("Null if the hub leaves it alone"),
  power_w: z.number().nullable(),
  reason: z.string(),
  reason_kind: z.string(),
  timer_s: z.int().nullable().describe("The seconds left on the timer that the reason names"),
  fault: z.string().nullable(),
  level_w: z.number().nullable().describe("The power that a variable load is given now. Null for a plain one"),
  most_w: z.number().nullable().describe("The most that it is ever given"),
  without_hub: z.enum(["stops", "stays", "falls-back"]).nullable().describe("What it does if the hub dies"),
  fallback_a: z.number().nullable().describe("The current that a charger falls back to"),
}).meta({ id: "Plug" });
export type Plug = z.infer<typeof plugSchema>;

/** An order to switch, and why it was given. */
export const decisionSchema = z.object({
  time: z.iso.datetime(),
  plug: z.string(),
  on: z.boolean(),
  kind: z.string(),
  reason: z.string(),
}).meta({ id: "Decision" });
export type Decision = z.infer<typeof decisionSchema>;
