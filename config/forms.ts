import { z } from "zod";

/** One key as a form or the reference shows it. A `yaml` key takes a list or a map. */
export interface FormKey {
  key: string;
  kind: "text" | "secret" | "choice" | "yaml";
  choices?: string[];
  /** It takes a length of time. */
  isDuration?: boolean;
  required: boolean;
  default: string | null;
  help: string;
}

type Schema = z.core.JSONSchema.JSONSchema & { choices?: string[]; isDuration?: boolean };

/** The keys of a set of options, from the same declaration that checks them. */
export function formKeys(options: z.ZodObject): FormKey[] {
  const { properties = {}, required = [] } = z.toJSONSchema(options, { io: "input" });
  return (Object.entries(properties) as [string, Schema][]).map(([key, schema]) => {
    const { choices, isDuration, writeOnly, default: usual, description = "" } = schema;
    const nested = /"type":"(object|array)"/.test(JSON.stringify(schema));
    return {
      key,
      kind: writeOnly ? "secret" : nested ? "yaml" : choices ? "choice" : "text",
      ...choices && { choices },
      ...isDuration && { isDuration },
      required: required.includes(key),
      default: usual === undefined ? null : String(usual),
      help: description,
    };
  });
}
