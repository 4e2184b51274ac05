import { z } from "zod";
import { valueSchema } from "./value.ts";

/** What a kWh costs and earns, with an entry for each slot. */
export const pricesSchema = z.object({
  time: z.array(z.int()).describe("The start of each slot, in Unix seconds. It lasts until the next"),
  import: z.array(valueSchema).describe("The price of a kWh, with fees and VAT"),
  export: z.array(valueSchema),
  end: z.int().describe("The end of the last slot"),
  currency: z.string().nullable().describe("That of the range's last tariff"),
  credit: z.array(z.string()).describe("Whom to credit where these prices are shown"),
});
export type PriceTable = z.infer<typeof pricesSchema>;
