// The keys of a heater on several relays. Each element and each set is one line of text, so that a form can edit them.
import { z } from "zod";
import type { Setup } from "../../driver.ts";
import { passwordKey, usernameKey } from "../../http_device.ts";
import { listOf, setting } from "../../options.ts";
import { DRIVERS } from "../../registry.ts";
import { outlastsPolls, timerOptions } from "../../wire/plugs/off_timer.ts";
import type { RelaySet } from "./sets.ts";

/** The keys of a plug's own driver that may follow its address, as `key=value`. */
export const ELEMENT_KEYS = ["channel", "relay", "mac", "fingerprint"];

/** One element's line. `keys` is for the driver of its relay. */
export interface ElementLine {
  watts: number | undefined;
  driver: string;
  keys: Record<string, string>;
}

const POWER = String.raw`(?<amount>\d+(?:\.\d+)?) ?(?<unit>k?W)`;
const ELEMENT = new RegExp(
  String.raw`^(?:${POWER} )?(?<driver>shelly|tasmota) (?<url>\S+)(?<rest>(?: \w+=\S+)*)$`,
  "i",
);
const SET = new RegExp(String.raw`^(?<members>\d(?: ?\+ ?\d)*) ?= ?${POWER}$`, "i");

const LEAST_W = 10;
const MOST_W = 50_000;

function partsOf(text: string, pattern: RegExp): Record<string, string | undefined> {
  return pattern.exec(text.trim().replace(/\s+/g, " "))?.groups ?? {};
}

function wattsOf(amount: string | undefined, unit = ""): number | undefined {
  const watts = Math.round(Number(amount) * (/^k/i.test(unit) ? 1000 : 1));
  return watts >= LEAST_W && watts <= MOST_W ? watts : undefined;
}

function parseElement(text: string): ElementLine | undefined {
  const { amount, unit, driver, url, rest = "" } = partsOf(text, ELEMENT);
  const watts = wattsOf(amount, unit);
  if (!driver || !url || (amount && !watts)) return undefined;
  const pairs = [...rest.matchAll(/(\w+)=(\S+)/g)].map(([, key = "", value = ""]) => [key, value] as const);
  if (pairs.some(([key]) => !ELEMENT_KEYS.includes(key))) return undefined;
  return { watts, driver: driver.toLowerCase(), keys: { url, ...Object.fromEntries(pairs) } };
}

function parseSet(text: string): RelaySet | undefined {
  const { members, amount, unit } = partsOf(text, SET);
  const watts = wattsOf(amount, unit);
  if (!members || !watts) return undefined;
  return { watts, members: members.split("+").map(Number).sort() };
}

const elementLine = setting(
  `a line such as "1000W shelly http://relay.lan channel=1": a power from ${LEAST_W}W, shelly or tasmota, ` +
    `its address, and any of ${ELEMENT_KEYS.map((it) => `${it}=`).join(", ")}`,
  parseElement,
);

const keys = z.strictObject({
  elements: listOf(elementLine).describe(
    "Two to four lines such as `1000W shelly http://relay.lan channel=1` or `2kW tasmota http://plug.lan relay=2`",
  ),
  sets: listOf(setting('a line such as "1+2 = 1500W"', parseSet)).optional().describe(
    "The only sets of elements that may be on, such as `1+2 = 1500W`. Without it, any may, and their watts add up",
  ),
  username: usernameKey("admin").describe("The login of the relays' own pages"),
  password: passwordKey.describe("Their password, if they have one. It is the same for all"),
  ...timerOptions,
});

/** A heater on relays, as the config has it. */
export type RelaysOptions = z.output<typeof keys>;

/** Sets up an element's relay as a plug of its own. Throws a `ZodError` if its driver refuses the keys. */
export function setUpElement(line: ElementLine, options: RelaysOptions): NonNullable<Setup["polled"]> {
  const { username, password, poll, auto_off } = options;
  const given = { ...line.keys, username, password, poll: `${poll}ms`, auto_off: `${auto_off}ms` };
  const driver = DRIVERS.get(line.driver);
  const polled = driver?.setUp(driver.options.parse(given)).polled;
  if (!polled) throw new Error(`${line.driver} is not the driver of a plug`);
  return polled;
}

function elementProblem(line: ElementLine, options: RelaysOptions, targets: Set<string>): string | undefined {
  if (line.watts === undefined && !options.sets) return "must start with the element's power, such as 1000W";
  try {
    const { target } = setUpElement(line, options);
    if (targets.has(target)) return "is the same relay as an earlier element. Give each its own channel= or relay=";
    targets.add(target);
    return undefined;
  } catch (error) {
    const issue = error instanceof z.ZodError ? error.issues[0] : undefined;
    if (!issue) throw error;
    if (issue.code === "unrecognized_keys") return `cannot have ${issue.keys[0]}= with ${line.driver}`;
    return `has a wrong ${String(issue.path[0])}, which ${issue.message}`;
  }
}

function setProblem({ members }: RelaySet, earlier: readonly RelaySet[], count: number): string | undefined {
  const isKnown = members.every((it) => it >= 1 && it <= count) && new Set(members).size === members.length;
  if (!isKnown) return `must name elements from 1 to ${count}, each only once`;
  return earlier.some((it) => it.members.join() === members.join()) ? "repeats an earlier set" : undefined;
}

function checkLines(options: RelaysOptions, context: z.RefinementCtx): void {
  // A key that has already been refused has no value to check against.
  if (context.issues.length > 0) return;
  const { elements, sets = [] } = options;
  const refuse = (path: (string | number)[], message: string | undefined): void => {
    if (message) context.addIssue({ code: "custom", path, message });
  };
  if (elements.length < 2 || elements.length > 4) return refuse(["elements"], "must be a list of 2 to 4 elements");
  const targets = new Set<string>();
  elements.forEach((line, index) => refuse(["elements", index], elementProblem(line, options, targets)));
  sets.forEach((set, index) => refuse(["sets", index], setProblem(set, sets.slice(0, index), elements.length)));
}

/** The driver's keys, checked against each other. */
export const relaysOptions = keys.superRefine(outlastsPolls).superRefine(checkLines);
