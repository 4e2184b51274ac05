import { Buffer } from "node:buffer";
import { SECOND } from "../../../energy/time.ts";
import { type BaseHost, DeviceError } from "../../driver.ts";
import { request } from "../../http.ts";
import type { InfluxOptions } from "./options.ts";

/** The server will never take some of the points. `restWritten` says whether it kept the others. */
export interface Refusal {
  reason: string;
  restWritten: boolean;
}

const LIMITS = { timeoutMs: 15 * SECOND, mostBytes: 1 << 20 };

/** A 400 also answers a missing `org`, or HTTP sent to an HTTPS port. Only these words blame the points. */
const BLAMES_POINTS =
  /partial write|unable to parse|failed to parse|parsing failed|type conflict|on line|retention period/i;

/** Where points are posted. It holds no secret. */
export function writeUrl({ url, bucket, org, database = "wattshed", retention_policy: rp }: InfluxOptions): string {
  const [path, query] = bucket
    ? ["api/v2/write", { bucket, ...org && { org } }]
    : ["write", { db: database, ...rp && { rp } }];
  return `${url}/${path}?${new URLSearchParams({ ...query, precision: "s" })}`;
}

/** Posts lines. It throws a `DeviceError` for whatever the server or the owner can still put right. */
export async function write(options: InfluxOptions, lines: readonly string[], host: BaseHost): Promise<Refusal | void> {
  const { token, username, password, bucket } = options;
  const key = `outputs.${host.name}`;
  const login = username && `Basic ${Buffer.from(`${username}:${password}`).toString("base64")}`;
  const authorization = token ? `Token ${token}` : login;
  const headers = { "content-type": "text/plain; charset=utf-8", ...authorization && { authorization } };
  const init = { method: "POST", headers, body: `${lines.join("\n")}\n` };
  const { status, body } = await request(writeUrl(options), init, host.clock, `${key}.url`, LIMITS);
  // A page with a 200 is some other server, which has stored nothing.
  if (status < 300 && body === "") return;
  const reason = reasonIn(body);
  if (status === 413 && lines.length > 1) return { reason, restWritten: false };
  if (status === 422 || status === 400 && BLAMES_POINTS.test(reason)) {
    return { reason, restWritten: /partial write/i.test(reason) };
  }
  const answered = `${new URL(options.url).host} answered ${status}`;
  if (status === 401 || status === 403) {
    throw new DeviceError(`${answered}. Check ${key}.${bucket || token ? "token" : "username and password"}.`);
  }
  const advice = status >= 429
    ? "Check the server's log"
    : `Check ${key}.url, and that the ${bucket ? "org and the bucket exist" : "database exists"}`;
  throw new DeviceError(`${answered}${reason && ` (${reason})`}. ${advice}.`);
}

/** v1 gives `error`, and v2 `message`. */
function reasonIn(body: string): string {
  try {
    const { error, message } = JSON.parse(body);
    return String(message ?? error ?? "").slice(0, 200);
  } catch {
    return "";
  }
}
