// Takes out of a report whatever should not reach a stranger. It would rather take too much.
import { hiddenKeys, type SecretHolder } from "../config/secrets.ts";
import { isTree } from "../config/tree.ts";

const GONE = "***";

/** Keys that are no secret, but say who or where the owner is. */
const PERSONAL_KEYS: ReadonlySet<string> = new Set(["username", "latitude", "longitude", "system_id", "site", "home"]);

/** Hiding shorter text would garble ordinary words and figures. */
const LEAST_CHARACTERS = 4;

/** A web address: its scheme, any login, its host, and the rest. */
const WEB_ADDRESS = /\b([a-z][a-z\d+.-]{0,20}:\/\/)(?:[^\s/"]*@)?([^\s/?#"]+)([^\s"]*)/gi;

/** A report less the secrets of these devices and services, any `others`, and all of an address beyond its host. */
export function redacted(
  report: unknown,
  holders: readonly SecretHolder[],
  others: readonly (string | undefined)[],
): unknown {
  const secrets = [...others, ...holders.flatMap(privateTexts)].filter((it) => it !== undefined)
    .flatMap((it) => [it, encodeURIComponent(it.toWellFormed())])
    .filter((it) => it.length >= LEAST_CHARACTERS)
    .sort((a, b) => b.length - a.length);

  function clean(value: unknown): unknown {
    if (Array.isArray(value)) return value.map(clean);
    if (isTree(value)) {
      const entries = Object.entries(value).map(([key, it]) => [key, PERSONAL_KEYS.has(key) ? GONE : clean(it)]);
      return Object.fromEntries(entries);
    }
    if (typeof value !== "string") return value;
    const withoutSecrets = secrets.reduce((left, secret) => left.replaceAll(secret, GONE), value);
    return withoutSecrets.replace(WEB_ADDRESS, (_, scheme, host, rest) => scheme + host + (rest ? `/${GONE}` : ""));
  }
  return clean(report);
}

/** A service's error can quote any of these back, with no address around it. */
function privateTexts(holder: SecretHolder): string[] {
  const hidden = hiddenKeys(holder).map((key) => String(holder.given[key]));
  const { url = "" } = holder.given;
  const [, afterHost = ""] = /^(?:\w+:\/\/)?[^/?#]*(.*)$/.exec(String(url)) ?? [];
  const [path = ""] = afterHost.split("?");
  const queryValues = [...hidden, afterHost].flatMap((it) => it.match(/(?<==)[^&#]+/g) ?? []);
  return [...hidden, afterHost, path, ...queryValues];
}
