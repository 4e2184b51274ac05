import { type Instant, MINUTE, SECOND } from "../../../energy/time.ts";
import { type BaseHost, DeviceError } from "../../driver.ts";
import { type HttpReply, request } from "../../http.ts";
import { Budget, type Priority } from "./budget.ts";
import type { Options } from "./options.ts";
import type { Progress } from "./progress.ts";

/** What became of a request. After `again` the same records are still owed. `text` is the service's own words. */
export interface Answer {
  kind: "ok" | "again" | "future" | "too old" | "none added" | "refused";
  text: string;
}

/** A request's parameters. Undefined ones are left out. */
export type Form = Record<string, string | number | undefined>;

/**
 * The first match wins. Wording and case differ between the specification and the server, so these are fragments.
 * Other words count only after the service's own prefix, since a proxy's refusal says nothing of the key or the records.
 */
const ERRORS: readonly [status: number, words: RegExp, kind: Answer["kind"] | "key" | "limit" | "donors only"][] = [
  [401, /api key|system id|^unauthori[sz]ed 401:/i, "key"],
  [403, /read only|inaccessible/i, "key"],
  [403, /donation mode/i, "donors only"],
  [403, /per second/i, "again"],
  [403, /exceeded/i, "limit"],
  [429, /^/, "limit"],
  [400, /future/i, "future"],
  [400, /older than|too far in the past/i, "too old"],
  [400, /no (statuses|outputs) added/i, "none added"],
  [400, /^[a-z ]+ 400: (?!.*in progress)/is, "refused"],
];

const LONGEST_REST_MS = 5 * MINUTE;

/** The service, reached within its limits. Every request is counted on disk, and a failure is followed by a rest. */
export class Service {
  readonly budget: Budget;
  #trouble: { error: DeviceError; at: Instant; restMs: number } | undefined;

  constructor(readonly options: Options, readonly host: BaseHost, readonly progress: Progress) {
    this.budget = new Budget(progress.state.spent, host.clock);
    // The count is saved after each request, so the last run may have died with one that is not in it.
    if (progress.resumed) this.budget.spend("backlog");
  }

  /** Throws the last failure for as long as its rest lasts. The hub's own retries would use up the hour. */
  rest(): void {
    const trouble = this.#trouble;
    if (trouble && Math.abs(this.host.clock.now() - trouble.at) < trouble.restMs) throw trouble.error;
  }

  allows(priority: Priority): boolean {
    return this.budget.allows(priority, this.progress.state.system?.intervalMinutes ?? 5);
  }

  /** Asks for the system's size and interval, and whether its owner is a donor. Returns whether that is settled. */
  async readSystem(priority: Priority): Promise<boolean> {
    const { kind, text, headers } = await this.call("getsystem", { donations: 1 }, priority);
    if (kind === "again") return false;
    const [own = "", , donations] = text.split(";");
    // Not taken by position, as a name or a brand may hold a comma.
    const fields = own.split(",");
    const sizeW = Number(fields.slice(1).find((it) => /^\d+$/.test(it)));
    const intervalMinutes = Number(fields.at(-1));
    if (kind !== "ok" || fields.length < 16 || !(sizeW >= 0) || ![5, 10, 15].includes(intervalMinutes)) {
      this.host.count("bad_replies");
      if (this.progress.state.system) return true;
      throw this.#fail(
        `the reply does not describe a system. Check ${this.#key("url")} and system_id.`,
        LONGEST_REST_MS,
      );
    }
    const hasLimit = headers.has("x-rate-limit-limit");
    const donor = hasLimit ? this.budget.spent.limit >= 300 : Number(donations) > 0;
    if (!hasLimit) this.budget.spent.limit = donor ? 300 : 60;
    this.progress.state.system = { sizeW, intervalMinutes, donor };
    return true;
  }

  /** Makes one request. A failure that is not about the records in it is thrown. */
  async call(name: string, form: Form, priority: Priority): Promise<Answer & { headers: Headers }> {
    await this.progress.save();
    this.budget.spend(priority);
    this.host.count("requests");
    const { status, headers, body } = await this.#send(name, form).catch((error: Error) => {
      throw this.#fail(error.message);
    });
    const isPage = /^\s*</.test(body);
    const whole = body.replaceAll(this.options.api_key, "***").trim();
    const text = status === 200 ? whole : whole.replace(/^[a-z ]+ \d{3}: /i, "").replace(/\s+/g, " ").slice(0, 200);
    const kind = status === 200 ? "ok" : ERRORS.find(([code, words]) => code === status && words.test(whole))?.[2];
    this.budget.hear(headers, kind === "limit");

    if (isPage || !kind) {
      this.host.count("bad_replies");
      const what = isPage ? "a web page" : JSON.stringify(text);
      throw this.#fail(`the service answered ${status} with ${what}. If that lasts, check ${this.#key("url")}.`);
    }
    if (kind === "key") {
      const remedy = `Check ${this.#key("api_key")}, system_id and the site's API Access setting, then restart the hub`;
      throw this.#fail(`the service said "${text}". ${remedy}. Nothing is lost meanwhile.`, Infinity);
    }
    const { system } = this.progress.state;
    if (kind === "donors only") {
      if (!system?.donor) throw this.#fail(`the service said "${text}" to a request that needs no donation.`);
      system.donor = false;
      this.budget.spent.limit = Math.min(this.budget.spent.limit, 60);
    }
    this.#trouble = undefined;
    return { kind: kind === "limit" || kind === "donors only" ? "again" : kind, text, headers };
  }

  /** Starts a rest, which is longer for each failure in a row, and gives the error to throw. */
  #fail(message: string, restMs?: number): DeviceError {
    restMs ??= Math.min(2 * (this.#trouble?.restMs ?? 15 * SECOND), LONGEST_REST_MS);
    this.#trouble = { error: new DeviceError(message), at: this.host.clock.now(), restMs };
    return this.#trouble.error;
  }

  #send(name: string, form: Form): Promise<HttpReply> {
    const { url, api_key, system_id } = this.options;
    const headers = { "X-Pvoutput-Apikey": api_key, "X-Pvoutput-SystemId": `${system_id}`, "X-Rate-Limit": "1" };
    const body = new URLSearchParams(
      Object.entries(form).flatMap(([key, value]) => value === undefined ? [] : [[key, `${value}`]]),
    );
    const [query, init] = name.startsWith("get") ? [`?${body}`, { headers }] : ["", { method: "POST", headers, body }];
    const limits = { timeoutMs: 10 * SECOND };
    return request(`${url}/service/r2/${name}.jsp${query}`, init, this.host.clock, this.#key("url"), limits);
  }

  #key(key: string): string {
    return `outputs.${this.host.name}.${key}`;
  }
}
