import { z } from "zod";

/** The body of every error, as RFC 9457 has it. */
export const problemSchema = z.object({ title: z.string(), status: z.int(), detail: z.string() }).meta({
  id: "Problem",
});
export type ProblemDetails = z.infer<typeof problemSchema>;
