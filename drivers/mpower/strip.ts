import type { Clock } from "../../energy/time.ts";
import { DeviceError } from "../driver.ts";
import { request, Unreachable } from "../http.ts";
import { parseReply, type Reply } from "./replies.ts";

/** How one configured outlet gets into its strip. */
export interface Login {
  device: string;
  username: string;
  password: string;
}

/** One mPower strip: a session that its outlets share, with one request at a time. */
export class Strip {
  #cookie: string | undefined;
  #queue: Promise<unknown> = Promise.resolve();
  #unreachable: Unreachable | undefined;

  constructor(readonly url: string, readonly clock: Clock) {}

  /** Makes a request in its turn, logging in if need be. With a `form` it is a PUT. */
  call(login: Login, path: string, form?: string): Promise<Reply> {
    const before = this.#unreachable;
    const result = this.#queue.then(async () => {
      // Eight outlets must not each wait out their own time-out behind a strip that is down.
      if (this.#unreachable !== before) throw this.#unreachable;
      try {
        return await this.#withSession(login, path, form);
      } catch (error) {
        if (error instanceof Unreachable) this.#unreachable = error;
        throw error;
      }
    });
    this.#queue = result.catch(() => {});
    return result;
  }

  /** An expired session gives no 401, only a redirect or the login page. The status of a login proves nothing either. */
  async #withSession(login: Login, path: string, form: string | undefined): Promise<Reply> {
    const method = form === undefined ? "GET" : "PUT";
    const first = this.#cookie && parseReply((await this.#send(login, method, path, form)).body);
    if (first) return first;

    // The client picks the cookie, and a good login makes it valid.
    this.#cookie = [...crypto.getRandomValues(new Uint8Array(32))].map((byte) => byte % 10).join("");
    const { username, password, device } = login;
    await this.#send(login, "POST", "/login.cgi", String(new URLSearchParams({ username, password })));
    const { status, body } = await this.#send(login, method, path, form);
    const second = parseReply(body);
    if (second) return second;
    this.#cookie = undefined;
    throw new DeviceError(
      (status >= 300 && status < 400) || body === "" && status < 300 || /login/i.test(body)
        ? `the plug refused the login. Check devices.${device}.username and devices.${device}.password.`
        : `the reply (HTTP ${status}) is not an mPower's. Check devices.${device}.url, and that the firmware is 2.1 or later.`,
    );
  }

  #send({ device }: Login, method: string, path: string, body: string | undefined): ReturnType<typeof request> {
    const headers = new Headers({ cookie: `AIROS_SESSIONID=${this.#cookie}` });
    if (body !== undefined) headers.set("content-type", "application/x-www-form-urlencoded");
    return request(this.url + path, { method, headers, body: body ?? null }, this.clock, `devices.${device}.url`);
  }
}
