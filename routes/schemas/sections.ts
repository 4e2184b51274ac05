import { z } from "zod";
import { declaredFormSchema, formKeySchema } from "./dashboard.ts";

const section = z.looseObject({}).nullish();

/** The config's sections other than devices and rules. Every value is text, as the file has it. */
export const sectionsSchema = z.object({
  timezone: z.string().nullish(),
  location: section,
  tariff: section,
  forecast: section,
  battery: section,
  house: section,
  outputs: section,
  backup: section,
  dashboard: section,
  http: section,
  hidden: z.array(z.string()).optional().describe(
    "Keys that are set but not shown, such as `outputs.mqtt.password`. One that a PUT leaves out stays",
  ),
}).meta({ id: "Sections" });
export type Sections = z.infer<typeof sectionsSchema>;

/** The sections once they are saved. */
export const savedSectionsSchema = sectionsSchema.extend({
  needs_restart: z.array(z.string()).describe("The keys that this save changed, and that wait for a restart"),
  notes: z.array(z.string()).describe("In sentences: what is not yet in force, and what looks like a mistake"),
});
export type SavedSections = z.infer<typeof savedSectionsSchema>;

/** What the forms of the Settings view are made from. */
export const sectionFormsSchema = z.object({
  keys: z.record(z.string(), z.array(formKeySchema)).describe("Of each section, a roof, and a price's terms"),
  outputs: z.array(declaredFormSchema),
  prices: z.array(declaredFormSchema),
  wholesale: z.array(z.string()).describe("The sources whose prices lack fees and VAT"),
  forecasts: z.array(declaredFormSchema),
  devices: z.record(z.enum(["grid", "solar", "battery", "charge", "settings"]), z.array(z.string()))
    .describe("Those that may measure each part of the house or a battery's charge, and those with settings"),
});
export type SectionForms = z.infer<typeof sectionFormsSchema>;

/** What came of trying an output's service. */
export const outputTestSchema = z.object({ ok: z.boolean(), report: z.string() });
export type OutputTest = z.infer<typeof outputTestSchema>;

/** A backup that has been restored. */
export const restoredSchema = z.object({
  kept: z.string().describe("The file on the hub that holds the database as it was"),
});
export type Restored = z.infer<typeof restoredSchema>;
