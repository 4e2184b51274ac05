import type { Supported } from "../drivers/driver.ts";
import { DRIVERS } from "../drivers/registry.ts";
import type { Command } from "./command.ts";

export const supported: Command = {
  summary: "Prints the supported devices as Markdown. This is docs/devices.md.",
  run: () => console.log(supportedText().trimEnd()),
};

type Entry = Supported & { driver: string };

const INTRODUCTION =
  `Find your maker, and turn its interface on. Then [find or add the device](discovery.md) on the dashboard, or put its line
under \`devices\` in the config. Run \`wattshed check\`, and switch a kettle on: \`grid_w\` must rise.

**Nothing here has met real hardware.** "Captures" means that the hub reads what real devices sent, as their owners
published it. "Documents" means that it follows the maker's documents and other programs, and has met only our simulators.

[Modbus](modbus.md#inverters) says what holds for all inverters on Modbus. \`wattshed supported\` prints this page.`;

/** The page of supported devices, made from the drivers' declarations. */
export function supportedText(): string {
  const entries = [...DRIVERS.values()]
    .flatMap(({ name, supports = [] }) => supports.map((it): Entry => ({ ...it, driver: name })))
    .sort((a, b) => a.maker.localeCompare(b.maker, "en"));
  const overview = [
    "| Maker | Models | What is read | Checked on |",
    "| --- | --- | --- | --- |",
    ...entries.map(rowOf),
  ];
  const sections = [...Map.groupBy(entries, (it) => it.maker)].flatMap(([maker, ofMaker]) => [
    `## ${maker}`,
    ...ofMaker.flatMap(paragraphsOf),
  ]);
  return `${["# Supported devices", INTRODUCTION, overview.join("\n"), ...sections].join("\n\n")}\n`;
}

function rowOf({ maker, models, reads, captures }: Entry): string {
  const anchor = maker.toLowerCase().replace(/[^\w -]/g, "").replaceAll(" ", "-");
  return `| [${maker}](#${anchor}) | ${capitalised(models)} | ${capitalised(reads)} | ${
    captures ? "Captures" : "Documents"
  } |`;
}

function paragraphsOf({ driver, models, example, turnOn, captures, notes = [], page }: Entry): string[] {
  const keys = [`driver: ${driver}`, example].filter((it) => it !== "").join(", ");
  const points = [...notes, ...captures ? [`Checked on captures from ${captures}.`] : []];
  const links = [
    ...page ? [`[More about it](${page})`] : [],
    `[Its settings and fields](reference.md#driver-${driver})`,
  ];
  return [
    `**${capitalised(models)}.** ${turnOn}`,
    ["```yaml", `${driver}: { ${keys} }`, "```"].join("\n"),
    [...points, `${links.join(". ")}.`].map((point) => `- ${point}`).join("\n"),
  ];
}

function capitalised(text: string): string {
  // A name such as sonnenBatterie keeps its small letter.
  return /^[a-z]+[A-Z]/.test(text) ? text : text.charAt(0).toUpperCase() + text.slice(1);
}
