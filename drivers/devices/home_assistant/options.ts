import { z } from "zod";
import { isFieldName, kindOf } from "../../../energy/fields.ts";
import { suggest } from "../../../energy/text/text.ts";
import { DAY, SECOND } from "../../../energy/time.ts";
import { pollKey, urlKey } from "../../http_device.ts";
import { duration, flag, setting } from "../../options.ts";
import { headerTokenKey } from "../../wire/http_token.ts";

/** An id goes into a path and a template as it is, so it may hold nothing that means something in either. */
export const ENTITY_ID = /^[a-z][a-z0-9_]{0,63}\.[a-z0-9_]{1,255}$/;

/** A key that names an entity. */
export const entityId = setting(
  "an entity's id, such as sensor.grid_power",
  (it) => ENTITY_ID.test(it) ? it : undefined,
);

const sourceKeys = { entity: entityId, minus: entityId.optional(), reversed: flag.prefault(false) };

const unknownKey = z.unknown().refine(() => false, {
  error: ({ path }) => `is not a known key.${suggest(String(path?.at(-1)), Object.keys(sourceKeys))}`,
});

/** Where one field comes from: an entity, less another, and then the other way round if it is `reversed`. */
export type Source = z.output<z.ZodObject<typeof sourceKeys>>;

const source: z.ZodType<Source> = z.preprocess(
  (it) => typeof it === "string" ? { entity: it } : it,
  z.object(sourceKeys, { error: "must be an entity's id, or keys such as { entity: sensor.x, reversed: true }" })
    .catchall(unknownKey),
);

const UNMAPPED = "must map at least one field to an entity, as in { grid_w: sensor.grid_power }";
const BAD_NAME = "needs a name of up to 48 lower-case letters, digits and _, a letter first";

const fields = z.record(z.string().refine(isFieldName), source, {
  error: ({ code }) => code === "invalid_key" ? BAD_NAME : UNMAPPED,
}).superRefine((sources, context) => {
  if (Object.keys(sources).length === 0) context.addIssue({ code: "custom", message: UNMAPPED });
  for (const [field, source] of Object.entries(sources)) {
    const message = mistakeIn(field, source);
    if (message) context.addIssue({ code: "custom", path: [field], message });
  }
});

function mistakeIn(field: string, { entity, minus, reversed }: Source): string | undefined {
  const kind = kindOf(field);
  if (kind === "energy") return `would be added up again at every poll. Name it ${field.replace(/_wh$/, "_total_wh")}`;
  if (kind === "counter" && (minus || reversed)) return "is a counter, so it takes neither minus nor reversed";
  return minus === entity ? "takes an entity from itself, which is always 0" : undefined;
}

/** The driver's keys in the config. */
export const options = z.strictObject({
  url: urlKey("http://homeassistant.lan:8123"),
  token: headerTokenKey.describe("A long-lived access token. An administrator's also tells how old a value is"),
  fields: fields.describe("For each field: an entity's id, or `{ entity, minus, reversed }`"),
  max_age: duration(10 * SECOND, DAY).prefault("2m").describe(
    "How long grid power may go without being reported again, before it counts as unknown",
  ),
  poll: pollKey("5s"),
});

/** Those keys, checked. */
export type Options = z.output<typeof options>;
