import { z } from "zod";
import { deviceStatusSchema, sourcesSchema } from "./live.ts";

const countsSchema = z.record(z.string(), z.int());

const deviceHealthSchema = z.object({
  driver: z.string(),
  status: deviceStatusSchema.optional(),
  updated: z.iso.datetime().nullish(),
  fault: z.string().nullable(),
  last_fault: z.object({ message: z.string(), ended: z.iso.datetime() }).nullable(),
  counts: countsSchema.describe("Since the start: bad frames, bad values, refused posts and so on"),
  unused: z.literal(true).optional().describe("It came with the first config, and nothing has been sent to it"),
});

/** How one device is doing. */
export type DeviceHealth = z.infer<typeof deviceHealthSchema>;

const outputHealthSchema = z.object({ driver: z.string(), fault: z.string().nullable(), counts: countsSchema });

/** The keys that every output has. */
export type OutputHealth = z.infer<typeof outputHealthSchema>;

// The annotation keeps the further keys out of the type, where they would let any misspelt name through.
const withFurtherKeys: z.ZodType<OutputHealth> = outputHealthSchema.loose();

/** What is wrong, if anything. */
export const healthSchema = z.object({
  status: z.enum(["ok", "degraded"]).describe("`degraded` while there is any fault"),
  started: z.iso.datetime(),
  timezone: z.string(),
  faults: z.array(
    z.object({
      who: z.string(),
      message: z.string(),
      since: z.iso.datetime(),
      release: z.string().optional().describe(
        "If `DELETE /api/faults/{who}` can end it: what that does, in a few words",
      ),
    }),
  ),
  sources: sourcesSchema.optional(),
  devices: z.record(z.string(), deviceHealthSchema),
  outputs: z.record(z.string(), withFurtherKeys).describe(
    "Each output adds keys of its own, such as what it has set aside",
  ),
  actors: z.array(z.object({ name: z.string(), state: z.string(), restarts: z.int(), mailbox: z.int() })),
}).meta({ id: "Health" });
export type Health = z.infer<typeof healthSchema>;

/** A problem that lasts. */
export type Fault = Health["faults"][number];
