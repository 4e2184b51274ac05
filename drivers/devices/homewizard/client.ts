// The way to a HomeWizard device: v1 without a token, and v2 with one.
import { SECOND } from "../../../energy/time.ts";
import type { DeviceError, Host } from "../../driver.ts";
import { badReply, type HttpReply } from "../../http.ts";
import { type Channel, channelOf, PinnedClient, Redirected } from "../../wire/http/pinned.ts";
import { type Measurement, type Model, parseMeasurement, parseModel } from "./replies.ts";

/** Where a device is, and how to get in. */
export interface Address {
  url: string;
  token?: string | undefined;
  fingerprint?: string | undefined;
}

/** A poll takes two calls, and the first of them can take three requests. */
const TIMEOUT_MS = 4 * SECOND;

/** v2 is served only over HTTPS, so an address with no port of its own is moved there. */
function originOf({ url, token }: Address): string {
  return token && new URL(url).port === "" ? url.replace(/^http:/, "https:") : url;
}

/** Reads one device. Each call gives its answer or throws a `DeviceError`. */
export class HomeWizardClient {
  readonly #client: PinnedClient;
  readonly #channel: Channel;
  readonly #key: string;

  constructor(readonly address: Address, readonly host: Host) {
    const url = originOf(address);
    this.#client = new PinnedClient(url, host.clock);
    this.#channel = channelOf(host, { kind: "HomeWizard meter", url, fingerprint: address.fingerprint });
    this.#key = `devices.${host.name}`;
  }

  /** Undefined if the address has no page that says, as behind a proxy or with an emulator. */
  async model(): Promise<Model | undefined> {
    try {
      const reply = await this.#get("/api");
      if (reply.status !== 200 && reply.status !== 404) throw this.#unusable(reply);
      return parseModel(reply.body);
    } catch (error) {
      // A web server takes the path for a folder, and redirects to /api/.
      if (error instanceof Redirected) return undefined;
      throw error;
    }
  }

  async measurement(): Promise<Measurement> {
    const reply = await this.#get(this.address.token ? "/api/measurement" : "/api/v1/data");
    const measurement = reply.status === 200 ? parseMeasurement(reply.body) : undefined;
    if (!measurement) throw this.#unusable(reply);
    return measurement;
  }

  close(): void {
    this.#client.close();
  }

  #get(path: string): Promise<HttpReply> {
    const { token } = this.address;
    const headers: Record<string, string> = token ? { authorization: `Bearer ${token}`, "x-api-version": "2" } : {};
    return this.#client.call({ path, headers, timeoutMs: TIMEOUT_MS }, this.#channel);
  }

  #unusable({ status }: HttpReply): DeviceError {
    return badReply(this.host, this.#problemWith(status));
  }

  #problemWith(status: number): string {
    const key = this.#key;
    const isRefusal = status === 401 || status === 403;
    if (isRefusal && this.address.token) return `the meter refuses the token. Pair it again, and set ${key}.token.`;
    if (status === 401) return `the meter wants a token over HTTPS. Set ${key}.token, or use http:// in ${key}.url.`;
    if (status === 403) {
      return "the meter's Local API is off. In the HomeWizard app, turn it on under Settings, Meters and this meter.";
    }
    if (status >= 500) return `the meter answered ${status}. The fault is at its end, and the hub will try again.`;
    return `the reply (HTTP ${status}) is not a HomeWizard meter's. Check ${key}.url.`;
  }
}
