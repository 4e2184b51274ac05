import { existsSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import type { Capture, Decoded, Driver } from "../drivers/driver.ts";
import { DRIVERS } from "../drivers/registry.ts";
import { messageOf } from "../energy/text/errors.ts";
import { decodeText, quote, suggest } from "../energy/text/text.ts";
import { DAY } from "../energy/time.ts";
import type { Command } from "./command.ts";

/** The details by which a driver says that a part of a capture went wrong. */
const PROBLEMS: Readonly<Record<string, (value: unknown) => string | undefined>> = {
  problem: String,
  nonsense: (why) => `the device sent nonsense: ${why}`,
  exception: (code) => `the device refused a request with exception ${code}`,
  kind: (kind) => kind === "refusal" ? "the device refused a request" : undefined,
  skipped: (names) => String(names) ? `impossible values were left out: ${names}` : undefined,
  stoppedMeters: (names) => String(names) ? `these meters have stopped: ${names}` : undefined,
};

/** A long capture repeats itself. `--verbose` has the rest. */
const MOST_TOLD = 5;
const CENTURY_MS = 36_525 * DAY;

export const decode: Command = {
  summary: "Decodes a hex dump, a saved reply or a saved request, and prints its readings as JSON.",
  positionals: ["DRIVER", "FILE"],
  flags: ["verbose"],
  async run({ positionals: [name = "", file = ""], flags }): Promise<void> {
    const driver = DRIVERS.get(name);
    if (!driver) throw new Error(`${quote(name)} is not a driver.${suggest(name, [...DRIVERS.keys()])}`);
    try {
      const text = decodeText(await Deno.readFile(file));
      const decoded = driver.decode(text, Date.now(), captureAt(file));
      const readings = decoded.filter(({ fields }) => Object.keys(fields).length > 0).map(({ fields }) => ({ fields }));
      console.log(JSON.stringify(flags.verbose ? decoded : readings, null, 2));

      const problems = listed(decoded.flatMap(problemsOf));
      if (readings.length > 0) {
        if (problems) console.error(`wattshed: ${file}: ${problems}`);
        return;
      }
      const contents = isBareReply(decoded, text) ? "an ack or an empty reply" : listed(decoded.flatMap(contentOf));
      if (problems || !contents) throw new Error(`it gives no readings: ${problems || whyEmpty(driver, text, file)}`);
      console.error(`wattshed: ${file}: it holds no readings, only ${contents}. --verbose shows all of it.`);
    } catch (error) {
      throw new Error(`${file}: ${messageOf(error)}`);
    }
  },
};

function captureAt(file: string): Capture {
  return {
    name: basename(file),
    beside(name): string | undefined {
      const path = join(dirname(file), basename(name));
      return existsSync(path) ? decodeText(Deno.readFileSync(path)) : undefined;
    },
  };
}

function problemsOf({ details = {} }: Decoded): string[] {
  return Object.entries(PROBLEMS).flatMap(([key, word]) => details[key] === undefined ? [] : word(details[key]) ?? []);
}

/** What a part with no reading is: in the driver's words, or else by its plain details. */
function contentOf({ details = {} }: Decoded): string[] {
  if (typeof details.holds === "string") return [details.holds];
  const facts = Object.entries(details).filter(([, value]) => ["string", "number", "boolean"].includes(typeof value));
  if (facts.length === 0) return [];
  return [`a message with ${facts.map(([key, value]) => `${key} ${JSON.stringify(value)}`).join(", ")}`];
}

/** Whether the driver took the text, and it has no figure in it that could have been dropped. */
function isBareReply(decoded: readonly Decoded[], text: string): boolean {
  return decoded.length === 0 && text.trim() !== "" && !/\d/.test(text);
}

function whyEmpty(driver: Driver, text: string, file: string): string {
  const decodedLater = driver.decode(text, Date.now() + CENTURY_MS, captureAt(file));
  const isAhead = decodedLater.some(({ fields }) => Object.keys(fields).length > 0);
  if (isAhead) return "all its readings are dated in the future. Set the device's clock";
  return `it is empty, or none of its values is one that ${driver.name} can store`;
}

function listed(texts: readonly string[]): string {
  const distinct = [...new Set(texts)];
  const more = distinct.length > MOST_TOLD ? [`and ${distinct.length - MOST_TOLD} more`] : [];
  return [...distinct.slice(0, MOST_TOLD), ...more].join("; ");
}
