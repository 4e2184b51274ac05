// Loads every declaration, which only the forms need. The memory that this takes goes back when the thread ends.
import { parse } from "yaml";
import type { z } from "zod";
import type { Supported } from "../drivers/driver.ts";
import { DRIVERS, OUTPUTS, PRICE_SOURCES, SOLAR_SOURCES } from "../drivers/registry.ts";
import type { DeclaredForms, DriverForm, ModelForm } from "./driver_forms.ts";
import { formKeys } from "./forms.ts";

function formsOf(kinds: ReadonlyMap<string, { name: string; summary: string; options: z.ZodObject }>): DriverForm[] {
  return [...kinds.values()].map(({ name, summary, options }) => ({ name, summary, keys: formKeys(options) }));
}

function modelOf({ maker, models, turnOn, example }: Supported): ModelForm {
  const keys: Record<string, unknown> = parse(`{ ${example} }`);
  const texts = Object.entries(keys).map((
    [key, value],
  ) => [key, typeof value === "object" ? JSON.stringify(value) : String(value)]);
  return { maker, models, turn_on: turnOn, example: Object.fromEntries(texts) };
}

const forms: DeclaredForms = {
  drivers: formsOf(DRIVERS).map((form) => ({
    ...form,
    supports: DRIVERS.get(form.name)?.supports?.map(modelOf) ?? [],
  })),
  outputs: formsOf(OUTPUTS),
  prices: formsOf(PRICE_SOURCES),
  forecasts: formsOf(SOLAR_SOURCES),
  wholesale: [...PRICE_SOURCES.values()].filter(({ kind }) => kind === "wholesale").map(({ name }) => name),
};
(self as unknown as Worker).postMessage(forms);
