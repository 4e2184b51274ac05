// The kinds of value that settings are made of. The config file gives every value as text, and JSON may not.
import { isIP } from "node:net";
import { z } from "zod";
import { parseNumber } from "../energy/text/text.ts";
import { formatDuration, parseDuration } from "../energy/time.ts";

/** A setting whose text `read` turns into a value. `expected` finishes the sentence "must be …". */
export function setting<T>(
  expected: string,
  read: (text: string) => T | undefined,
): z.ZodType<T, string | number | boolean> {
  const error = ({ input }: { input: unknown }): string =>
    input === undefined ? `is missing. It must be ${expected}` : `must be ${expected}`;
  return z.union([z.string(), z.number(), z.boolean()], { error }).transform((input, context) => {
    const value = read(String(input));
    if (value === undefined) context.addIssue({ code: "custom", message: error({ input }) });
    return value as T;
  });
}

type Setting<T> = ReturnType<typeof setting<T>>;

function between(value: number | undefined, least: number, most: number): number | undefined {
  return value !== undefined && value >= least && value <= most ? value : undefined;
}

/** A number in a range. */
export function number(least: number, most: number): Setting<number> {
  return setting(`a number from ${least} to ${most}`, (it) => between(parseNumber(it), least, most));
}

/** A whole number in a range. */
export function integer(least: number, most: number): Setting<number> {
  const read = (it: string): number | undefined =>
    /^\d+$/.test(it.trim()) ? between(Number(it), least, most) : undefined;
  return setting(`a whole number from ${least} to ${most}`, read);
}

/** A length of time with its unit, as milliseconds. */
export function duration(leastMs: number, mostMs: number): Setting<number> {
  const expected = `a time with its unit, such as 30s or 5m, from ${formatDuration(leastMs)} to ${
    formatDuration(mostMs)
  }`;
  return setting(expected, (it) => between(parseDuration(it), leastMs, mostMs)).meta({ isDuration: true });
}

/** One of a few words. */
export function oneOf<Word extends string>(...words: Word[]): Setting<Word> {
  return setting(words.join(" or "), (it) => words.find((word) => word === it.trim().toLowerCase())).meta({
    choices: words,
  });
}

/** One value or a list of them, as a list. */
export function listOf<T>(item: z.ZodType<T>): z.ZodType<T[]> {
  return z.preprocess((it) => Array.isArray(it) ? it : [it], z.array(item).min(1, "must not be an empty list"));
}

export const text: Setting<string> = setting("text", (it) => it || undefined);

/** A password or a key. The API never gives it back, and it must be given again for a new address. */
export const secret: Setting<string> = text.meta({ writeOnly: true });

export const flag: Setting<boolean> = setting("true or false", (it) => {
  if (/^(true|yes|on)$/i.test(it)) return true;
  return /^(false|no|off)$/i.test(it) ? false : undefined;
}).meta({ choices: ["true", "false"] });

export const host: Setting<string> = setting(
  "a host name or an IP address, with no http:// and no port",
  (it) => isIP(it) || /^[\w.-]+$/.test(it) ? it : undefined,
);

export const httpUrl: Setting<string> = setting("an address such as http://plug.lan, with no password in it", (it) => {
  const url = URL.parse(it.includes("://") ? it : `http://${it}`);
  return url && /^https?:$/.test(url.protocol) && !url.username && !url.password ? url.origin : undefined;
});

export const network: Setting<string> = setting("an IP address, or a range such as 192.168.1.0/24", (it) => {
  const [, address = "", bits = "0"] = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(it) ?? [];
  return isIP(address) && Number(bits) <= (isIP(address) === 4 ? 32 : 128) ? it : undefined;
});
