import { z } from "zod";

/** A further live figure on the first page. */
export const tileSchema = z.strictObject({ field: z.string(), label: z.string().optional() });
export type Tile = z.infer<typeof tileSchema>;

/** The dashboard's settings. */
export const dashboardSchema = z.strictObject({
  tiles: z.array(tileSchema).max(24)
    .describe("Further live figures for the first page, each like `{ field: arduino.hot_water_c, label: Hot water }`"),
  timezone: z.string(),
});
export type DashboardSettings = z.infer<typeof dashboardSchema>;

/** One key of a form. A `yaml` key takes a list or a map. */
export const formKeySchema = z.object({
  key: z.string(),
  kind: z.enum(["text", "secret", "choice", "yaml"]),
  choices: z.array(z.string()).optional(),
  required: z.boolean(),
  default: z.string().nullable(),
  help: z.string(),
});
export type FormKey = z.infer<typeof formKeySchema>;

/** The form of a driver, an output or a source. */
export const declaredFormSchema = z.object({ name: z.string(), summary: z.string(), keys: z.array(formKeySchema) });
export type DeclaredForm = z.infer<typeof declaredFormSchema>;

/** Models that are set up in the same way. */
const modelSchema = z.object({
  maker: z.string(),
  models: z.string(),
  turn_on: z.string().describe("How the owner turns their interface on"),
  example: z.record(z.string(), z.string()).describe("The keys of a working config"),
});

/** The keys of each driver, and of a rule. */
export const formsSchema = z.object({
  drivers: z.array(declaredFormSchema.extend({ supports: z.array(modelSchema) })),
  rule: z.array(formKeySchema),
});
export type Forms = z.infer<typeof formsSchema>;
