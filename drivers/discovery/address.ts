import { isIP } from "node:net";
import { inRanges } from "../wire/addresses.ts";
import { endpointOf } from "../wire/endpoint.ts";

/** An address that the owner gave. Without a port, the usual ones are tried. */
export interface Target {
  host: string;
  port: number | undefined;
  prefersHttps: boolean;
}

/** No one device has these: they are multicast, broadcast or "any". */
const isGroup = inRanges(["0.0.0.0/8", "224.0.0.0/3", "::", "ff00::/8"]);

const SUBNET = /^[\d.]+\/\d+$/;

/** A URL forgets a port that is its scheme's own, so it is taken from the text. */
const PORT = /^\w+:\/\/[^/?#]*:(\d+)(?:[/?#]|$)/;

/** Reads `host`, `host:port` or a URL, less any login and path. Undefined if it is not the address of one device. */
export function parseTarget(typed: string): Target | undefined {
  const text = typed.trim();
  if (SUBNET.test(text)) return undefined;
  const bracketed = isIP(text) === 6 ? `[${text}]` : text;
  const whole = text.includes("://") ? text : `http://${bracketed}`;
  const url = URL.parse(whole);
  if (!url || !/^https?:$/.test(url.protocol)) return undefined;

  const digits = PORT.exec(whole)?.[1];
  const port = digits === undefined ? undefined : Number(digits);
  const { host } = endpointOf(url.hostname, 0);
  const isHost = isIP(host) ? !isGroup(host) : /^[\w.-]{1,253}$/.test(host);
  return isHost && port !== 0 ? { host, port, prefersHttps: url.protocol === "https:" } : undefined;
}
