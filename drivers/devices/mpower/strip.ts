import type { Clock } from "../../../energy/time.ts";
import { DeviceError } from "../../driver.ts";
import { request, Unreachable } from "../../http.ts";
import { macIn, parseReply, type Reply } from "./replies.ts";

/** How one configured outlet gets into its strip. */
export interface Login {
  device: string;
  username: string;
  password: string;
}

/** One mPower strip: a session that its outlets share, with one request at a time. */
export class Strip {
  #cookie: string | undefined;
  #mac: string | undefined;
  readonly #waiting: { isSwitch: boolean; run(): Promise<void>; fail(error: unknown): void }[] = [];
  #busy = false;
  #overview: Promise<Reply> | undefined;

  /** The configured outlets. */
  readonly outlets = new Set<number>();

  constructor(readonly url: string, readonly clock: Clock) {}

  get isIdle(): boolean {
    return !this.#busy;
  }

  /** The MAC that was given at the last login. No other strip takes that session, so it holds for each reply since. */
  get mac(): string | undefined {
    return this.#mac;
  }

  /** The MAC of the strip that answers now. */
  async askMac(login: Login): Promise<string | undefined> {
    await this.overview(login);
    if (this.#mac === undefined) await this.#inTurn(false, () => this.#readMac(login));
    return this.#mac;
  }

  /** Makes a request in its turn, logging in if need be. With a `form` it is a switch, which goes ahead of reads. */
  call(login: Login, path: string, form?: string): Promise<Reply> {
    return this.#inTurn(form !== undefined, () => this.#withSession(login, path, form));
  }

  /** Every outlet's state. Outlets that ask at the same time share one request. */
  overview(login: Login): Promise<Reply> {
    return this.#overview ??= this.call(login, "/sensors").finally(() => this.#overview = undefined);
  }

  #inTurn<T>(isSwitch: boolean, work: () => Promise<T>): Promise<T> {
    return new Promise((resolve, fail) => {
      this.#waiting.push({ isSwitch, run: () => work().then(resolve), fail });
      if (!this.#busy) this.#work();
    });
  }

  async #work(): Promise<void> {
    this.#busy = true;
    while (this.#waiting.length > 0) {
      const [next] = this.#waiting.splice(Math.max(this.#waiting.findIndex((it) => it.isSwitch), 0), 1);
      await next!.run().catch((error) => {
        // Eight outlets must not each wait out their own time-out behind a strip that is down.
        for (const { fail } of [next!, ...error instanceof Unreachable ? this.#waiting.splice(0) : []]) fail(error);
      });
    }
    this.#busy = false;
  }

  /** An expired session gives no 401, only a redirect or the login page. The status of a login proves nothing either. */
  async #withSession(login: Login, path: string, form: string | undefined): Promise<Reply> {
    const method = form === undefined ? "GET" : "PUT";
    const first = this.#cookie && parseReply((await this.#send(login, method, path, form)).body);
    if (first) return first;

    const macBefore = this.#mac;
    await this.#logIn(login);
    const isAnother = macBefore !== undefined && this.#mac !== undefined && this.#mac !== macBefore;
    if (isAnother && form !== undefined) {
      throw new DeviceError("another plug took the address, so it was not switched.");
    }

    const { device } = login;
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

  async #logIn(login: Login): Promise<void> {
    // The client picks the cookie, and a good login makes it valid.
    this.#cookie = [...crypto.getRandomValues(new Uint8Array(32))].map((byte) => byte % 10).join("");
    this.#mac = undefined;
    const { username, password } = login;
    await this.#send(login, "POST", "/login.cgi", String(new URLSearchParams({ username, password })));
    await this.#readMac(login);
  }

  /** Firmware without this page works all the same, so no failure of it is passed on. */
  async #readMac(login: Login): Promise<void> {
    const reply = await this.#send(login, "GET", "/status.cgi", undefined).catch(() => undefined);
    this.#mac = reply && macIn(reply.body);
  }

  #send({ device }: Login, method: string, path: string, body: string | undefined): ReturnType<typeof request> {
    const headers = new Headers({ cookie: `AIROS_SESSIONID=${this.#cookie}` });
    if (body !== undefined) headers.set("content-type", "application/x-www-form-urlencoded");
    return request(this.url + path, { method, headers, body: body ?? null }, this.clock, `devices.${device}.url`);
  }
}
