// The address, login and pace of a device that is polled over HTTP. `.describe(…)` gives any key other words.
import type { z } from "zod";
import { MINUTE, SECOND } from "../energy/time.ts";
import type { Host, Link, Setup } from "./driver.ts";
import { duration, httpUrl, secret, text } from "./options.ts";

type Key<T> = z.ZodType<T, string | number | boolean | undefined>;

/** The `url` key: a scheme, a host and a port. `what` begins its description. */
export function urlKey(example: string, what = "Its address"): Key<string> {
  return httpUrl.describe(`${what}, such as \`${example}\``);
}

/** The `username` key, which is the maker's own unless it is given. */
export function usernameKey(factoryName: string): Key<string> {
  return text.prefault(factoryName).describe("The login of its own page");
}

/** The `password` key, for a device that may have none. */
export const passwordKey: Key<string | undefined> = secret.optional()
  .describe("The password of its own page, if it has one");

/** The `token` key, for a device that may need none. */
export const tokenKey: Key<string | undefined> = secret.optional().describe("Its access token, if it needs one");

/** The `poll` key, in milliseconds. `usual` is written as in the config, such as `5s`. */
export function pollKey(usual: string, { leastMs = SECOND, mostMs = 5 * MINUTE } = {}): Key<number> {
  return duration(leastMs, mostMs).prefault(usual).describe("How often it is read");
}

/** What those keys give. */
export interface HttpOptions {
  url: string;
  poll: number;
  username?: string | undefined;
  password?: string | undefined;
  token?: string | undefined;
}

/** How long a device's values count, live and in history. */
export type Pace = Pick<Setup, "freshMs" | "maxGapMs">;

/** Values outlast two lost polls, and a short hiccup however fast the polls are. */
export function usualPace(pollMs: number): Pace {
  const threePollsMs = 3 * pollMs;
  const gapMs = Math.max(threePollsMs, MINUTE);
  return { freshMs: Math.max(threePollsMs, 15 * SECOND), maxGapMs: Math.min(gapMs, 90 * MINUTE) };
}

/** What a driver adds to the shared keys. */
export interface HttpDevice {
  connect(host: Host): Link;
  /** What tells it from other devices at the same address, such as `relay 2`. */
  part?: string;
  /** In place of `usualPace`. */
  pace?: ((pollMs: number) => Pace) | undefined;
  /** Settings that must never be shown, other than `password` and `token`. */
  secrets?: (string | undefined)[];
}

/** The `setUp` of a driver whose options have the shared keys. */
export function setUpHttp(options: HttpOptions, { connect, part, pace = usualPace, secrets = [] }: HttpDevice): Setup {
  const target = part === undefined ? options.url : `${options.url}, ${part}`;
  return {
    ...pace(options.poll),
    secrets: [options.password, options.token, ...secrets].filter((it) => it !== undefined),
    polled: { everyMs: options.poll, target, connect },
  };
}
