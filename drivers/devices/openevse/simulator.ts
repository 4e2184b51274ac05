import type { IncomingHttpHeaders } from "node:http";
import type { Clock } from "../../../energy/time.ts";
import { SimulatedCharger } from "../../wire/chargers/simulated_charger.ts";
import { isBasic, type SimulatedReply } from "../../wire/http/simulator.ts";

interface Claim {
  priority: number;
  state?: "active" | "disabled";
  charge_current?: number;
  auto_release?: boolean;
}

/** An OpenEVSE. Its claims never expire, and with none it charges at its maximum. */
export class OpenEvseSimulator extends SimulatedCharger {
  /** By client. The manual override is 65537, at priority 1000. */
  claims = new Map<number, Claim>();
  maxAmps = 32;
  /** Version 2 has no claims. Before 5 there is no `power`, and the counter moves only at unplugging. */
  firmware: 2 | 4 | 5 = 5;
  isThreePhase = false;
  /** As `user:password`. */
  login: string | undefined;
  /** A state from 4 to 11. */
  fault: number | undefined;
  hearsController = true;
  #whAtUnplugging = this.countWh();

  static start(clock: Clock): Promise<OpenEvseSimulator> {
    return new OpenEvseSimulator(clock).listen();
  }

  get offeredA(): number {
    return this.fault !== undefined || this.#winning("state") === "disabled" ? 0 : this.#pilot;
  }

  restart(): void {
    this.countWh();
    this.claims.clear();
  }

  override unplug(): void {
    super.unplug();
    this.#whAtUnplugging = this.countWh();
    for (const [client, claim] of this.claims) if (claim.auto_release !== false) this.claims.delete(client);
  }

  protected reply({ pathname }: URL, authorization: string, _: IncomingHttpHeaders, posted?: string): SimulatedReply {
    if (this.login && !isBasic(authorization, this.login)) {
      return { status: 401, headers: { "www-authenticate": 'Basic realm="openevse"' } };
    }
    const status = this.#status();
    if (pathname === "/status") return { body: status };
    if (pathname === "/config") return { body: { is_threephase: this.isThreePhase } };
    if (this.firmware === 2) return { status: 404 };
    if (pathname === "/claims") return { body: [...this.claims].map(([client, claim]) => ({ client, ...claim })) };

    const client = /^\/claims\/(\d+)$/.exec(pathname)?.[1];
    if (!client || posted === undefined) return { status: 404 };
    this.orders.push(posted);
    this.claims.set(Number(client), { ...JSON.parse(posted), priority: 500 });
    return { body: { msg: "done" } };
  }

  get #pilot(): number {
    return Math.min(this.#winning("charge_current") ?? Infinity, this.maxAmps);
  }

  #winning<Key extends keyof Claim>(key: Key): Claim[Key] | undefined {
    const byPriority = [...this.claims.values()].sort((a, b) => b.priority - a.priority);
    return byPriority.find((claim) => claim[key] !== undefined)?.[key];
  }

  #status(): object {
    const totalWh = this.countWh();
    const common = { state: this.#state(), pilot: this.#pilot, amp: this.drawnA * 1000, voltage: this.volts };
    if (this.firmware === 2) return { ...common, watthour: this.#whAtUnplugging };
    const since4 = { ...common, vehicle: Number(this.isPluggedIn), evse_connected: Number(this.hearsController) };
    if (this.firmware === 4) return { ...since4, total_energy: this.#whAtUnplugging / 1000 };
    const power = this.drawnA * this.volts * (this.isThreePhase ? 3 : 1);
    return { ...since4, power, total_energy: totalWh / 1000, total_day: 0 };
  }

  #state(): number {
    if (this.offeredA === 0) return this.fault ?? 254;
    if (!this.isPluggedIn) return 1;
    return this.drawnA > 0 ? 3 : 2;
  }
}
