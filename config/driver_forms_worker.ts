// Loads every declaration, which only the forms need. The memory that this takes goes back when the thread ends.
import type { z } from "zod";
import { DRIVERS, OUTPUTS, PRICE_SOURCES, SOLAR_SOURCES } from "../drivers/registry.ts";
import type { DeclaredForms, DriverForm } from "./driver_forms.ts";
import { formKeys } from "./forms.ts";

function formsOf(kinds: ReadonlyMap<string, { name: string; summary: string; options: z.ZodObject }>): DriverForm[] {
  return [...kinds.values()].map(({ name, summary, options }) => ({ name, summary, keys: formKeys(options) }));
}

const forms: DeclaredForms = {
  drivers: formsOf(DRIVERS),
  outputs: formsOf(OUTPUTS),
  prices: formsOf(PRICE_SOURCES),
  forecasts: formsOf(SOLAR_SOURCES),
  wholesale: [...PRICE_SOURCES.values()].filter(({ kind }) => kind === "wholesale").map(({ name }) => name),
};
(self as unknown as Worker).postMessage(forms);
