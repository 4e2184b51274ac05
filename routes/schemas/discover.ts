import { z } from "zod";

/** One device that a search found. Its maker, model and id may be its own text. */
export const foundSchema = z.object({
  address: z.string().describe("Its host and port"),
  maker: z.string().nullable().describe("Null if it was left alone, because the hub keeps a connection to it"),
  model: z.string().nullable(),
  id: z.string().nullable().describe("What stays the same when its address changes, such as a serial number"),
  advice: z.string().nullable().describe("What to do before it is set up"),
  set_up_as: z.array(z.string()).describe("The configured devices at that address"),
  proposal: z.object({
    name: z.string().describe("One that is free"),
    config: z.object({ driver: z.string() }).catchall(z.union([z.string(), z.number()])),
  }).nullable().describe("What to send to PUT /api/devices/{name}. Null if it is set up, or no driver reads it"),
}).meta({ id: "Found" });
export type Found = z.infer<typeof foundSchema>;

/** What came of a search. */
export const discoverySchema = z.object({
  found: z.array(foundSchema),
  notes: z.array(z.string()).describe("What else to know, such as what to try if nothing was found"),
});
export type Discovery = z.infer<typeof discoverySchema>;
