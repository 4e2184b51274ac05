import { z } from "zod";
import { flag, secret, setting, text } from "../../options.ts";

/** It keeps its path, for a proxy or a VictoriaMetrics cluster. */
const baseUrl = setting("an address such as http://influx.lan:8086, with no password or query in it", (it) => {
  const url = URL.parse(it.includes("://") ? it : `http://${it}`);
  if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password || url.search) return undefined;
  return url.origin + url.pathname.replace(/\/+$/, "");
});

/** Line protocol has no way to write a line break, and its servers disagree about backslashes. */
const WRITABLE = /^[^\\\p{Cc}]+$/u;

const isName = (it: string): boolean => WRITABLE.test(it) && !/^[#_]/.test(it);

const tags = z.record(
  z.string(),
  setting("text with no backslash or line break", (it) => WRITABLE.test(it) ? it : undefined),
  { error: "must give each tag a value, as in { site: home }" },
).refine(
  (all) => Object.keys(all).every((key) => isName(key) && key !== "device" && key !== "time"),
  "cannot have a tag called device or time, or one that starts with _ or # or holds a backslash",
);

/** The output's keys in the config. */
export const options = z.strictObject({
  url: baseUrl.describe("The server, such as `http://influx.lan:8086`"),
  database: text.optional().describe("For the v1 API. Without this or `bucket`, it is `wattshed`"),
  retention_policy: text.optional().describe("For the v1 API. Without it, the database's default"),
  bucket: text.optional().describe("Chooses the v2 API"),
  org: text.optional().describe("The bucket's organisation"),
  token: secret.optional().describe("An API token that may write"),
  username: text.optional().describe("For a server that takes a login in place of a token"),
  password: secret.optional().describe("Its password"),
  measurement: setting("a name with no backslash, that does not start with _ or #", (it) => isName(it) ? it : undefined)
    .prefault("wattshed").describe("The measurement of every point"),
  tags: tags.optional().describe("Added to every point, such as `{ site: home }`"),
  backfill: flag.prefault(false).describe("Also sends all earlier history, once"),
})
  .refine(
    (it) => !it.bucket || !(it.database ?? it.retention_policy),
    "takes a bucket (v2) or a database (v1), not both",
  )
  .refine((it) => it.bucket || !it.org, "has an org, so it needs a bucket")
  .refine((it) => !it.username === !it.password, "needs a username and a password, or neither")
  .refine((it) => !it.token || !it.username, "takes a token or a username, not both");

/** The output's keys, checked. */
export type InfluxOptions = z.output<typeof options>;
