import { SECOND } from "../../../energy/time.ts";
import { type BaseHost, DeviceError } from "../../driver.ts";
import { type HttpReply, request } from "../../http.ts";
import { basicAuthorization } from "../../wire/http/login.ts";
import type { InfluxOptions } from "./options.ts";
import { causeOf, droppedBy, wordsOf } from "./replies.ts";

/** What became of a write. `dropped` counts the lines that a refusal left out, if the server stored the others. */
export type Outcome =
  | { kind: "taken" }
  | { kind: "too large" }
  | { kind: "refused"; reason: string; tooOld: boolean; dropped: number | undefined };

const LIMITS = { timeoutMs: 15 * SECOND, mostBytes: 1 << 20 };

/** Where points are posted. It holds no secret. */
export function writeUrl({ url, bucket, org, database = "wattshed", retention_policy: rp }: InfluxOptions): string {
  const [path, query] = bucket
    ? ["api/v2/write", { bucket, ...org && { org } }]
    : ["write", { db: database, ...rp && { rp } }];
  return `${url}/${path}?${new URLSearchParams({ ...query, precision: "s" })}`;
}

/** Posts lines. It throws a `DeviceError` for whatever the server or the owner can still put right. */
export async function write(options: InfluxOptions, lines: readonly string[], host: BaseHost): Promise<Outcome> {
  const reply = await post(options, lines, host);
  if (isTaken(reply)) return { kind: "taken" };
  if (reply.status === 413 && lines.length > 1) return { kind: "too large" };
  const cause = causeOf(reply);
  if (cause !== "bad lines" && cause !== "old lines") throw failure(reply, options, host);
  return { kind: "refused", reason: wordsOf(reply), tooOld: cause === "old lines", dropped: droppedBy(reply) };
}

/** Makes a write with no lines. Servers look at the login before they look at the body. */
export async function checkInflux(options: InfluxOptions, host: BaseHost): Promise<string> {
  const reply = await post(options, [], host);
  if (!isTaken(reply) && causeOf(reply) !== "no lines") throw failure(reply, options, host);
  const place = options.bucket ? "bucket" : "database";
  return `${new URL(options.url).host} answered an empty write, and objected to neither the login nor the ${place}. ` +
    "Not checked: its limits and field types, since no point was sent.";
}

function post(options: InfluxOptions, lines: readonly string[], host: BaseHost): Promise<HttpReply> {
  return send(options, writeUrl(options), lines.map((line) => `${line}\n`).join(""), host);
}

/** Posts some text to the server, with the login. */
export async function send(options: InfluxOptions, url: string, body: string, host: BaseHost): Promise<HttpReply> {
  const { token, username, password } = options;
  const login = username && password && basicAuthorization({ username, password });
  const authorization = token ? `Token ${token}` : login;
  const headers = { "content-type": "text/plain; charset=utf-8", ...authorization && { authorization } };
  const reply = await request(url, { method: "POST", headers, body }, host.clock, `outputs.${host.name}.url`, LIMITS);
  // A proxy may repeat the header, and the log cannot hide a secret that is encoded or cut short.
  return authorization ? { ...reply, body: reply.body.replaceAll(authorization, "***") } : reply;
}

/** A page with a 200 is some other server, which has stored nothing. */
function isTaken({ status, body }: HttpReply): boolean {
  return status < 300 && body === "";
}

function failure(reply: HttpReply, { url, bucket, token }: InfluxOptions, host: BaseHost): DeviceError {
  const { status } = reply;
  const key = `outputs.${host.name}`;
  const answered = `${new URL(url).host} answered ${status}`;
  const words = status < 300 ? "" : wordsOf(reply);
  if (status === 401 || status === 403) {
    const login = bucket || token ? "token" : "username and password";
    return new DeviceError(`${answered}. Check ${key}.${login}.${words && ` It said: ${words}`}`);
  }
  const said = `${answered}${words && ` (${words})`}`;
  if (causeOf(reply) === "server limit" || status === 413) {
    return new DeviceError(`${said}. Make room on the server, or raise its limit. The minutes wait.`);
  }
  if (status >= 422) return new DeviceError(`${said}. Check the server's log.`);
  const place = bucket ? "org and the bucket exist" : "database exists";
  return new DeviceError(`${said}. Check ${key}.url, and that the ${place}.`);
}
