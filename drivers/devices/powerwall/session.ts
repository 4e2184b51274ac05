// Too many logins lock the owner out of the gateway's own page too, so the hub logs in as seldom as it can.
import { formatDuration, HOUR, type Instant, MINUTE, SECOND } from "../../../energy/time.ts";
import { type BaseHost, DeviceError } from "../../driver.ts";
import { Unanswered } from "../../wire/tls/connection.ts";
import type { Answer, Call, Connection } from "./connection.ts";
import { parseBody, PATHS, readToken } from "./replies.ts";
import { withWiringAdvice } from "./wiring.ts";

const READ_TIMEOUT_MS = 5 * SECOND;
const LOGIN_TIMEOUT_MS = 10 * SECOND;
const FIRST_SILENCE_MS = 5 * MINUTE;
const LONGEST_SILENCE_MS = 30 * MINUTE;
const LOGIN_PAUSE_MS = 15 * MINUTE;
const MOST_LOGINS_PER_PAUSE = 3;

/** A time of sending nothing. It is stored, so that a restart does not end it. */
interface Silence {
  from: Instant;
  forMs: number;
}

/** Whether a reply says that the token is missing, has expired or is not enough. */
export function isRefused({ status }: Answer): boolean {
  return status === 401 || status === 403;
}

/** The token, the logins that renew it, and the gateway's rate limit. */
export class Session {
  #token: string | undefined;
  #silence: Silence | undefined;
  #logins: Instant[] = [];
  #failedLogin: { time: Instant; error: DeviceError } | undefined;

  constructor(readonly connection: Connection, readonly password: string, readonly host: BaseHost) {
    this.#token = host.recall("token");
    this.#silence = host.recall("silence");
  }

  /** Reads a path with the token that there is. */
  get(path: string): Promise<Answer> {
    return this.#call({ path, token: this.#token, timeoutMs: READ_TIMEOUT_MS });
  }

  /** Reads a path. If that is refused, logs in once and reads it again. */
  async getOrLogIn(path: string): Promise<Answer> {
    const first = await this.get(path);
    if (!isRefused(first)) return first;
    await this.#logIn();
    const second = await this.get(path);
    if (isRefused(second)) this.#failLogin(`the gateway took the password, but does not let a customer read ${path}.`);
    return second;
  }

  async #logIn(): Promise<void> {
    const { host, password } = this;
    if (this.#failedLogin && this.#isWithin(this.#failedLogin.time, LOGIN_PAUSE_MS)) throw this.#failedLogin.error;
    this.#logins = this.#logins.filter((time) => this.#isWithin(time, LOGIN_PAUSE_MS));
    if (this.#logins.length >= MOST_LOGINS_PER_PAUSE) {
      throw new DeviceError("the gateway keeps asking for a new login. The hub waits, so as not to lock you out.");
    }
    this.#logins.push(host.clock.now());
    host.count("logins");
    const body = { username: "customer", password, email: "", force_sm_off: false };
    const answer = await this.#call({ path: PATHS.login, body, timeoutMs: LOGIN_TIMEOUT_MS }).catch((error) =>
      // A locked-out gateway may leave a login hanging.
      error instanceof Unanswered ? this.#fallSilent() : Promise.reject(error)
    );
    if (isRefused(answer)) {
      this.#failLogin(
        `the gateway refused the password. Check devices.${host.name}.password: it is the gateway's own, ` +
          "not your Tesla account's, and an update can reset it.",
      );
    }
    const token = answer.status === 200 ? readToken(parseBody(answer.body)) : undefined;
    if (!token) {
      host.count("bad_replies");
      throw new DeviceError(`the login gave no token (HTTP ${answer.status}). Check devices.${host.name}.host.`);
    }
    await host.remember("token", this.#token = token);
  }

  #failLogin(problem: string): never {
    const error = new DeviceError(`${problem} The hub tries again every ${formatDuration(LOGIN_PAUSE_MS)}.`);
    this.#failedLogin = { time: this.host.clock.now(), error };
    throw error;
  }

  async #call(call: Call): Promise<Answer> {
    if (this.#silence && this.#isWithin(this.#silence.from, this.#silence.forMs)) throw limited(this.#silence);
    const answer = await this.connection.call(call).catch((error) => {
      throw withWiringAdvice(error, this.connection.address, this.#token !== undefined);
    });
    return answer.status === 429 ? await this.#fallSilent(Number(answer.retryAfter) * SECOND || 0) : answer;
  }

  /** A limit that is met again soon after the last one doubles the silence. */
  async #fallSilent(askedMs = 0): Promise<never> {
    const last = this.#silence;
    const doubledMs = last && this.#isWithin(last.from, last.forMs + LOGIN_PAUSE_MS) ? 2 * last.forMs : 0;
    const forMs = Math.max(FIRST_SILENCE_MS, Math.min(doubledMs, LONGEST_SILENCE_MS), Math.min(askedMs, HOUR));
    this.host.count("rate_limits");
    await this.host.remember("silence", this.#silence = { from: this.host.clock.now(), forMs });
    throw limited(this.#silence);
  }

  /** Either side of now, so that a clock that is set far back cannot stretch a wait. */
  #isWithin(time: Instant, ms: number): boolean {
    return Math.abs(this.host.clock.now() - time) < ms;
  }
}

function limited({ forMs }: Silence): DeviceError {
  return new DeviceError(
    `the gateway is limiting requests, so the hub sends nothing for ${formatDuration(forMs)}. ` +
      "Check that no other program keeps logging in to it.",
  );
}
