// A driver for a device that only has to be read: its pages, each with a table of fields.
import type { z } from "zod";
import { screen } from "../energy/fields.ts";
import { SECOND } from "../energy/time.ts";
import { type Decoded, DeviceError, type Driver, type Host, type Link, type Supported, type Values } from "./driver.ts";
import { badReply } from "./http.ts";
import { type HttpOptions, type Pace, setUpHttp } from "./http_device.ts";
import { readJson } from "./loose_json.ts";
import { HttpLogin } from "./wire/http/login.ts";
import { fetchPage, PAGE_TIMEOUT_MS, type PageRequest } from "./wire/http/page.ts";

/** One row of a table of fields. */
export interface Field<Reply> {
  /** Its line in the reference. */
  about: string;
  /** Its value in our unit and sign, or undefined if it is not measured. */
  read(reply: Reply): number | undefined;
  /** A reply without it is a fault, though the reply's other values are kept. */
  required?: boolean;
}

/** The fields that one reply gives, by name. */
export type FieldTable<Reply> = Readonly<Record<string, Field<Reply>>>;

/** One thing to GET. `jsonPage` and `textPage` make them. */
export interface Page {
  /** What follows `url`, with any query. */
  path: string;
  fields: Readonly<Record<string, { about: string; required?: boolean }>>;
  /** Undefined if the body is something else. */
  read(body: string): Values | undefined;
}

/** A page of JSON. One that `reply` refuses is a fault. */
export function jsonPage<Reply>(
  { path, reply, fields }: { path: string; reply: z.ZodType<Reply>; fields: FieldTable<Reply> },
): Page {
  return textPage({ path, parse: (body) => readJson(reply, body), fields });
}

/** A page in any other format. One for which `parse` gives undefined is a fault. */
export function textPage<Reply>(
  { path, parse, fields }: { path: string; parse(body: string): Reply | undefined; fields: FieldTable<Reply> },
): Page {
  function read(body: string): Values | undefined {
    const reply = parse(body);
    if (reply === undefined) return undefined;
    return Object.fromEntries(Object.entries(fields).map(([name, field]) => [name, field.read(reply)]));
  }
  return { path, fields, read };
}

/** All that there is to say about such a device. */
export interface HttpTable {
  name: string;
  summary: string;
  supports?: readonly Supported[];
  /** Read in this order at each poll, and handed over as one reading. */
  pages: readonly Page[];
  /** The header that carries `token` as it is. Without it, the token goes as `Authorization: Bearer`. */
  tokenHeader?: string;
  /** In place of `usualPace`. */
  pace?(pollMs: number): Pace;
  /** Words for a reply that cannot be read: what is wrong, and what to check besides `url`. */
  strangeReply?: { problem: string; check: string };
}

/**
 * Declares a driver whose `fields`, polling and `decode` follow from its pages. `options` has the keys of
 * `http_device.ts`. A `token` goes with every request. Otherwise a `password` answers a Basic or digest challenge.
 */
export function defineHttpDriver<Options extends z.ZodObject & z.ZodType<HttpOptions>>(
  table: HttpTable & { options: Options },
): Driver<Options> {
  const rows = table.pages.flatMap((page) => Object.entries(page.fields));
  return {
    name: table.name,
    summary: table.summary,
    supports: table.supports,
    options: table.options,
    fields: Object.fromEntries(rows.map(([name, { about }]) => [name, about])),
    setUp: (options) => setUpHttp(options, { pace: table.pace, connect: (host) => connect(table, options, host) }),
    decode: (saved) => decode(table, saved),
  };
}

function connect(table: HttpTable, options: HttpOptions, host: Host): Link {
  // The pages share one page's time, so that the poll ends in time however many there are.
  const timeoutS = Math.max(Math.floor(PAGE_TIMEOUT_MS / SECOND / table.pages.length), 1);
  const request = { ...access(table, options, host), timeoutMs: timeoutS * SECOND };

  function strangeReply(): DeviceError {
    const setting = `devices.${host.name}.url`;
    const toCheck = table.strangeReply ? `${table.strangeReply.check}, and ${setting}` : setting;
    return badReply(host, `${problemOf(table)}. Check ${toCheck}.`);
  }

  return {
    async poll(): Promise<void> {
      const reading: Record<string, number> = {};
      try {
        for (const page of table.pages) {
          const values = page.read(await fetchPage(options.url + page.path, host, request));
          if (!values) throw strangeReply();
          for (const [name, value] of Object.entries(values)) {
            if (value !== undefined) reading[name] = value;
          }
          if (!hasRequired(page, values)) throw strangeReply();
        }
      } finally {
        // A fault on a later page does not cost the values of an earlier one.
        if (!isEmpty(reading)) host.emit(reading);
      }
      if (isEmpty(reading)) throw strangeReply();
    },
  };
}

function access({ tokenHeader }: HttpTable, options: HttpOptions, host: Host): PageRequest {
  const { url, token, username = "", password } = options;
  if (token !== undefined) {
    return { headers: tokenHeader ? { [tokenHeader]: token } : { authorization: `Bearer ${token}` } };
  }
  if (password === undefined) return {};
  return { login: new HttpLogin(new URL(url).origin, { username, password }, host.clock) };
}

/** A saved reply does not say which page it is, so it counts as the first that finds values in it. */
function decode(table: HttpTable, saved: string): Decoded[] {
  for (const page of table.pages) {
    const { fields } = screen(page.read(saved) ?? {});
    if (!isEmpty(fields) && hasRequired(page, fields)) return [{ fields }];
  }
  throw new DeviceError(problemOf(table));
}

function problemOf({ name, strangeReply }: HttpTable): string {
  return strangeReply?.problem ?? `the reply is not one that the ${name} driver can read`;
}

function hasRequired(page: Page, values: Values): boolean {
  return Object.entries(page.fields).every(([name, { required }]) => !required || values[name] !== undefined);
}

function isEmpty(values: Values): boolean {
  return Object.keys(values).length === 0;
}
