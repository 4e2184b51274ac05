import { z } from "zod";

/** A device's settings, less its secrets. */
export const deviceSchema = z.object({
  name: z.string(),
  driver: z.string(),
  keys: z.record(z.string(), z.string()),
  hidden: z.array(z.string()).describe("Keys that are set, but are secret or come from the environment"),
}).meta({ id: "Device" });
export type DeviceKeys = z.infer<typeof deviceSchema>;

/** What came of reading a device once. */
export const deviceTestSchema = z.object({
  ok: z.boolean(),
  report: z.string(),
  fields: z.record(z.string(), z.number()),
});
export type DeviceTest = z.infer<typeof deviceTestSchema>;
