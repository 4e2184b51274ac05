import type { IncomingMessage, ServerResponse } from "node:http";
import { text } from "node:stream/consumers";
import { type Listening, serveOnLoopback } from "../../wire/listen.ts";

/** One simulated outlet and the load plugged into it. */
export interface SimulatedOutlet {
  on: boolean;
  loadW: number;
  energyWh: number;
  metering: boolean;
  locked: boolean;
}

/** An mPower strip on a loopback socket. Change its public properties to make it misbehave. */
export class MpowerSimulator {
  readonly outlets: SimulatedOutlet[];
  password = "ubnt";
  /** Without one, it is firmware that gives none. */
  mac: string | undefined = "02:00:00:00:00:01";
  /** `login-page` answers a dead session with HTML where `normal` redirects. `silent` never answers. */
  behaviour: "normal" | "login-page" | "silent" = "normal";
  logins = 0;
  /** The last requests, such as `PUT /sensors/1/`. */
  requests: string[] = [];
  /** The most requests that were ever open at once. */
  mostAtOnce = 0;
  listening!: Listening;
  readonly #sessions = new Set<string>();
  #open = 0;

  constructor(loadsW: readonly number[]) {
    this.outlets = loadsW.map((loadW) => ({ on: false, loadW, energyWh: 0, metering: false, locked: false }));
  }

  /** Starts a strip with an outlet for each load. */
  static async start(loadsW: readonly number[], port = 0): Promise<MpowerSimulator> {
    const simulator = new MpowerSimulator(loadsW);
    simulator.listening = await serveOnLoopback((request, response) => simulator.#serve(request, response), port);
    return simulator;
  }

  get url(): string {
    return `http://127.0.0.1:${this.listening.port}`;
  }

  /** What all its loads draw now. */
  get drawW(): number {
    return this.outlets.reduce((sum, { on, loadW }) => sum + (on ? loadW : 0), 0);
  }

  expireSessions(): void {
    this.#sessions.clear();
  }

  /** Like the real one, it comes back with every outlet on. */
  powerCut(): void {
    this.expireSessions();
    for (const outlet of this.outlets) Object.assign(outlet, { on: true, energyWh: 0 });
  }

  async #serve(request: IncomingMessage, response: ServerResponse): Promise<void> {
    if (this.behaviour === "silent") return;
    this.mostAtOnce = Math.max(this.mostAtOnce, ++this.#open);
    this.requests = [...this.requests.slice(-99), `${request.method} ${request.url}`];
    const form = new URLSearchParams(await text(request).finally(() => this.#open--));
    const session = /AIROS_SESSIONID=(\w{32})$/.exec(request.headers.cookie ?? "")?.[1] ?? "";
    const redirect = (location: string): void => void response.writeHead(302, { location }).end();
    if (request.url === "/login.cgi") {
      this.logins++;
      const good = session !== "" && form.get("username") === "ubnt" && form.get("password") === this.password;
      if (good) this.#sessions.add(session);
      return redirect(good ? "/power" : "/login.cgi");
    }
    if (this.#sessions.has(session)) response.end(JSON.stringify(this.#api(request.method, request.url ?? "", form)));
    else if (this.behaviour === "login-page") response.end("<html><title>Login</title></html>");
    else redirect(`/login.cgi?uri=${request.url}`);
  }

  #api(method: string | undefined, path: string, form: URLSearchParams): object {
    if (path === "/status.cgi" && this.mac) return { wlan: { hwaddr: this.mac } };
    if (path === "/sensors") {
      return { sensors: this.outlets.map((outlet, i) => ({ port: i + 1, ...stateOf(outlet) })), status: "success" };
    }
    const outlet = this.outlets[Number(/^\/sensors\/(\d+)\/?$/.exec(path)?.[1]) - 1];
    if (!outlet) return { status: "fail", error: "not a valid resource" };
    if (method === "GET") {
      const energy = outlet.metering ? Math.floor(outlet.energyWh / 0.3125) * 0.3125 : 0;
      return { sensors: [{ state: { ...stateOf(outlet), energy } }], status: "success" };
    }
    if (form.has("enabled")) outlet.metering = form.get("enabled") === "1";
    if (form.has("output") && !outlet.locked) outlet.on = form.get("output") === "1";
    return { status: "success" };
  }
}

function stateOf({ on, loadW, metering, locked }: SimulatedOutlet): Record<string, number> {
  const [power, voltage] = on && metering ? [loadW, 240] : [0, 0];
  return { output: +on, power, enabled: +metering, current: power / 240, voltage, relay: +on, lock: +locked };
}
