import { z } from "zod";

/** A figure. Null is stale or unknown, never zero. */
export const valueSchema = z.number().nullable();
