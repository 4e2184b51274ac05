// What the hub asks of Home Assistant's REST API.
import { type Instant, MINUTE, SECOND } from "../../../energy/time.ts";
import { DeviceError, type Host } from "../../driver.ts";
import { badReply, type HttpReply, request } from "../../http.ts";
import { parseState, type State } from "./state.ts";

const TIMEOUT_MS = 5 * SECOND;

/** Home Assistant logs each refusal as a failed login, and can ban an address for them. */
const REFUSAL_PAUSE_MS = 5 * MINUTE;
const REFUSALS = [401, 403];

/** A time as a template prints it, such as `2026-06-01 11:00:05.123456+00:00`. */
const PRINTED_TIME = /^\d{4}-\d\d-\d\d[ T]\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:\d\d)$/;

/** A reply's `Date` is cut to the second, and may be a proxy's. */
const CLOCK_SLACK_MS = 5 * SECOND;

/** Talks to one Home Assistant. Requests may overlap. */
export class HomeAssistantClient {
  readonly #key: string;
  #refusal: { error: DeviceError; at: Instant } | undefined;
  #mayUseTemplates = true;

  constructor(readonly url: string, readonly token: string, readonly host: Host) {
    this.#key = `devices.${host.name}`;
  }

  /** An entity's state, or a `DeviceError`. `setting` is the key that names the entity. */
  async state(id: string, setting = "fields"): Promise<State> {
    this.#throwRecentRefusal();
    const { status, body } = await this.#send(`/api/states/${id}`);
    const state = status === 200 ? parseState(body) : undefined;
    if (state?.entity_id === id) return state;
    throw this.#failure(status, this.#problemWith(status, id, setting));
  }

  /** Asks for a switch to be turned on or off. Home Assistant also agrees for one that is unavailable, or not there. */
  async turn(id: string, on: boolean): Promise<void> {
    this.#throwRecentRefusal();
    const body = JSON.stringify({ entity_id: id });
    const { status } = await this.#send(`/api/services/switch/turn_${on ? "on" : "off"}`, { method: "POST", body });
    if (status === 200) return;
    const problem = status === 401
      ? `Home Assistant does not let the token switch ${id}. Check ${this.#key}.token, and that its user is not read-only.`
      : `Home Assistant could not switch ${id} (HTTP ${status}). See its log.`;
    throw this.#failure(status, problem);
  }

  /**
   * How long ago an entity was last reported, changed or not. A state's own `last_reported` stands still with its
   * value, so only a template can say. Undefined if it will not.
   */
  async reportAgeMs(id: string): Promise<number | undefined> {
    if (!this.#mayUseTemplates) return undefined;
    const body = JSON.stringify({ template: `{{ ${inTemplate(id)}.last_reported }}` });
    const reply = await this.#send("/api/template", { method: "POST", body }).catch(() => undefined);
    if (!reply) return undefined;
    if (REFUSALS.includes(reply.status)) {
      this.#mayUseTemplates = false;
      this.host.note("the token is not an administrator's, so grid power counts as old once it stops changing");
    }
    const printed = reply.body.trim();
    if (reply.status !== 200 || !PRINTED_TIME.test(printed)) return undefined;
    // Both times are Home Assistant's, so its clock need not agree with the hub's.
    const now = Date.parse(reply.headers.get("date") ?? "") || this.host.clock.now();
    const ageMs = now - Date.parse(printed.replace(" ", "T"));
    return ageMs >= -CLOCK_SLACK_MS ? ageMs : undefined;
  }

  #throwRecentRefusal(): void {
    const refusal = this.#refusal;
    if (refusal && Math.abs(this.host.clock.now() - refusal.at) < REFUSAL_PAUSE_MS) throw refusal.error;
  }

  #failure(status: number, problem: string): DeviceError {
    const error = badReply(this.host, problem);
    if (REFUSALS.includes(status)) this.#refusal = { error, at: this.host.clock.now() };
    return error;
  }

  #send(path: string, init: RequestInit = {}): Promise<HttpReply> {
    const headers = { authorization: `Bearer ${this.token}`, "content-type": "application/json" };
    const limits = { timeoutMs: TIMEOUT_MS };
    return request(this.url + path, { ...init, headers }, this.host.clock, `${this.#key}.url`, limits);
  }

  #problemWith(status: number, id: string, setting: string): string {
    const key = this.#key;
    if (status === 401) return `Home Assistant refuses the token. Make a long-lived one, and set ${key}.token to it.`;
    if (status === 403) return "Home Assistant forbids the hub's address. Remove it from ip_bans.yaml, if it is there.";
    if (status === 404) return `Home Assistant has no entity ${id}. It may have been renamed: check ${key}.${setting}.`;
    if (status >= 500) return `Home Assistant answered ${status}. It may be starting, and the hub will try again.`;
    return `the reply (HTTP ${status}) is not a state from Home Assistant. Check ${key}.url, and its port.`;
  }
}

/** In a template, a name that starts with a digit cannot follow a dot. */
function inTemplate(id: string): string {
  return /\.\d/.test(id) ? `states['${id}']` : `states.${id}`;
}
