import type { z } from "zod";
import { dashboardOptions } from "../config/dashboard.ts";
import { formKeys } from "../config/forms.ts";
import { termOptions } from "../config/price_source.ts";
import { ruleOptions } from "../config/rules.ts";
import { backupOptions, httpOptions } from "../config/settings.ts";
import { tariffOptions } from "../config/tariff.ts";
import { DRIVERS, OUTPUTS, PRICE_SOURCES, SOLAR_SOURCES } from "../drivers/registry.ts";
import type { Command } from "./command.ts";
import { batteryOptions } from "../config/battery.ts";
import { forecastOptions, locationOptions, roofOptions } from "../config/forecast.ts";

export const reference: Command = {
  summary: "Prints every setting and field as Markdown. This is docs/reference.md.",
  run: () => console.log(referenceText().trimEnd()),
};

/** The reference page, made from the same declarations that check the config. */
export function referenceText(): string {
  const drivers = [...DRIVERS.values()].flatMap(({ name, summary, options, fields, settings }) => [
    `## driver: ${name}`,
    summary,
    keysTable(options),
    Object.keys(fields).length === 0
      ? "Its fields are whatever it is sent, or its config names."
      : namesTable("Field", fields),
    ...settings ? [namesTable("Setting", settings)] : [],
  ]);
  const outputs = kindSections("output", OUTPUTS);
  const sources = [...kindSections("prices", PRICE_SOURCES), ...kindSections("forecast", SOLAR_SOURCES)];
  const intro = "`wattshed reference` prints this page. [Config](config.md) explains the file itself.";
  const sections = {
    http: httpOptions,
    rules: ruleOptions,
    tariff: tariffOptions,
    "a price from a source": termOptions,
    battery: batteryOptions,
    location: locationOptions,
    forecast: forecastOptions,
    "a roof": roofOptions,
    dashboard: dashboardOptions,
    backup: backupOptions,
  };
  const settings = Object.entries(sections).flatMap(([name, options]) => [`## ${name}`, keysTable(options)]);
  return `${["# Settings and fields", intro, ...settings, ...sources, ...drivers, ...outputs].join("\n\n")}\n`;
}

function kindSections(
  heading: string,
  kinds: ReadonlyMap<string, { name: string; summary: string; options: z.ZodObject }>,
): string[] {
  return [...kinds.values()].flatMap((it) => [`## ${heading}: ${it.name}`, it.summary, keysTable(it.options)]);
}

function keysTable(options: z.ZodObject): string {
  const rows = formKeys(options).map((
    it,
  ) => [`\`${it.key}\``, it.required ? "required" : it.default ? `\`${it.default}\`` : "", it.help]);
  return table(["Key", "Default", "Meaning"], rows);
}

function namesTable(heading: string, meanings: Readonly<Record<string, string>>): string {
  return table([heading, "Meaning"], Object.entries(meanings).map(([name, meaning]) => [`\`${name}\``, meaning]));
}

function table(header: string[], rows: string[][]): string {
  return [header, header.map(() => "---"), ...rows].map((cells) => `| ${cells.join(" | ")} |`).join("\n");
}
