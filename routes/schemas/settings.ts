import { z } from "zod";

/** One of an inverter's own settings. */
export const settingSchema = z.object({
  name: z.string(),
  value: z.union([z.string(), z.number(), z.boolean()]),
  summary: z.string(),
}).meta({ id: "Setting" });
export type Setting = z.infer<typeof settingSchema>;

/** The values of holding registers, by address. */
export const registersSchema = z.record(z.string(), z.int());
export type Registers = z.infer<typeof registersSchema>;
