import { z } from "zod";

/** What became of a post. */
export const receiptSchema = z.object({ stored: z.int(), skipped: z.array(z.string()) }).meta({ id: "Receipt" });
export type Receipt = z.infer<typeof receiptSchema>;
