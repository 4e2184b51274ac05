// One bounded request to a web service, with its failures in words for the owner.
import type { z } from "zod";
import { DAY, HOUR, type Instant, MINUTE, SECOND } from "../../energy/time.ts";
import { type BaseHost, DeviceError } from "../driver.ts";
import { TryLater } from "../feed.ts";
import { badReply, type HttpReply, request, Unreachable } from "../http.ts";
import { readJson } from "../loose_json.ts";
import type { Service } from "./service.ts";

/** How long all the requests of one fetch may take together. */
export const FETCH_MS = 24 * SECOND;

const MOST_BYTES = 2 << 20;

/** What to ask a service, and how to read its answer. */
export interface Question<Reply> {
  address: URL;
  reply: z.ZodType<Reply>;
  /** Sent as JSON, in a POST. */
  body?: object;
  /** For one of several requests that share `FETCH_MS`. */
  deadline?: Instant;
  /** The service's own ways of refusing. It sees every reply first, whatever the status. */
  refusalIn?(reply: HttpReply): DeviceError | undefined;
}

/** The reply, or undefined if the service has nothing there (204 or 404). Anything else is a `DeviceError`. */
export async function fetchJson<Reply>(
  service: Service,
  question: Question<Reply>,
  host: BaseHost,
): Promise<Reply | undefined> {
  const reply = await send(service, question, host);
  const refusal = question.refusalIn?.(reply);
  if (refusal) throw refusal;
  if (reply.status === 204 || reply.status === 404) return undefined;
  if (reply.status !== 200) throw failureOf(service, reply, host.clock.now());

  const value = readJson(question.reply, reply.body);
  if (value !== undefined) return value;
  const isWebPage = reply.body.trimStart().startsWith("<");
  const what = isWebPage ? "a web page in place of data" : "a reply that the hub cannot read";
  throw badReply(host, `${service.name} sent ${what}. ${adviceOn(service)}`);
}

/** The error for a secret that the service does not accept. */
export function secretRefused({ name, secretKey }: Service): DeviceError {
  return new DeviceError(`${name} refused the ${secretKey}. Check ${secretKey}, or make a new one.`);
}

async function send<Reply>(service: Service, question: Question<Reply>, { clock }: BaseHost): Promise<HttpReply> {
  const { address, body, deadline = clock.now() + FETCH_MS } = question;
  const headers: Record<string, string> = { "user-agent": "Wattshed", accept: "application/json" };
  if (service.bearer) headers.authorization = `Bearer ${service.bearer}`;
  if (body) headers["content-type"] = "application/json";
  const init = body ? { method: "POST", headers, body: JSON.stringify(body) } : { headers };
  // The time of day can jump, so what is left is bounded both ways.
  const timeoutMs = Math.min(Math.max(deadline - clock.now(), 0), FETCH_MS);
  try {
    return await request(address.href, init, clock, "url", { timeoutMs, mostBytes: MOST_BYTES });
  } catch (error) {
    if (!(error instanceof Unreachable)) throw error;
    const cause = service.url ? "url" : "the hub's internet connection";
    throw new Unreachable(`${service.name} does not answer at ${address.host}. If this lasts, check ${cause}.`);
  }
}

function failureOf(service: Service, { status, headers }: HttpReply, now: Instant): DeviceError {
  const { name, secretKey } = service;
  if (status === 429 || (status === 503 && headers.has("retry-after"))) {
    return new TryLater(`${name} has asked for fewer requests. The hub will wait.`, now + waitAskedMs(headers, now));
  }
  if (secretKey && (status === 401 || status === 403)) return secretRefused(service);
  if (status >= 500) return new DeviceError(`${name} has a fault of its own (HTTP ${status}). The hub will try again.`);
  const isRedirect = status >= 300 && status < 400;
  const what = isRedirect ? "sent a redirect, which the hub does not follow" : "refused the request";
  return new DeviceError(`${name} ${what} (HTTP ${status}). ${adviceOn(service)}`);
}

/** Either header gives seconds, and `Retry-After` may give a date. */
function waitAskedMs(headers: Headers, now: Instant): number {
  const asked = headers.get("retry-after") ?? headers.get("ratelimit-reset") ?? "";
  const waitMs = /^\d+$/.test(asked) ? Number(asked) * SECOND : Date.parse(asked) - now;
  return Number.isNaN(waitMs) ? HOUR / 4 : Math.min(Math.max(waitMs, MINUTE), DAY);
}

function adviceOn({ url }: Service): string {
  return url ? "Check url." : "If this lasts, the service may have changed: look for a newer Wattshed.";
}
