import { type Instant, MINUTE, SECOND } from "../../../energy/time.ts";
import { Asleep, DeviceError, type Host, type Link } from "../../driver.ts";
import { badReply, request, Unreachable } from "../../http.ts";
import { nightOrFault } from "../../wire/night.ts";
import { type Flow, flowValues, hasOhmpilot, parseFlow, showsBattery } from "./flow.ts";
import { readMeters } from "./meters.ts";
import { open, PATHS } from "./replies.ts";

/** Where an inverter is, and how it is read. */
export interface Inverter {
  url: string;
  pollMs: number;
  countsOtherSolar: boolean;
}

/** What has answered at an address. It is kept for a hub that starts at night. */
interface Known {
  url: string;
  hasBattery: boolean;
}

const KNOWN_KEY = "inverter";

/** A Datamanager is slow while it uploads. Two requests fit in a poll. */
const TIMEOUT_MS = 8 * SECOND;
const COUNTERS_EVERY_MS = MINUTE;

const NIGHT_MODE = "To read its meter all night, set Night Mode to ON under Setup, Display Settings on the inverter.";
const OHMPILOT = "an Ohmpilot uses the same surplus as the hub's rules, so the two compete for it.";

/** Reads the power flow at each poll, and the grid's counters once a minute. */
export class FroniusLink implements Link {
  readonly #told = new Set<string>();
  #known: Known | undefined;
  #lastSolarW = 0;
  #silentSince: Instant | undefined;
  #countersAskedAt: Instant = -Infinity;

  constructor(readonly inverter: Inverter, readonly host: Host) {
    const known = host.recall<Known>(KNOWN_KEY);
    this.#known = known?.url === inverter.url ? known : undefined;
  }

  readonly poll = async (): Promise<void> => {
    const flow = await this.#readFlow();
    const hasBattery = this.#known?.hasBattery || showsBattery(flow);
    if (hasBattery !== this.#known?.hasBattery) this.#learn(hasBattery);
    const values = flowValues(flow, hasBattery);
    this.host.emit(values);
    this.#lastSolarW = flow.Site.P_PV ?? 0;

    if (hasOhmpilot(flow)) this.#tell(OHMPILOT);
    if (values.other_solar_w !== undefined) this.#countOtherSolar(values.other_solar_w);
    if (values.grid_w !== undefined) await this.#readCounters();
  };

  async #readFlow(): Promise<Flow> {
    try {
      const flow = parseFlow(await this.#get(PATHS.flow));
      if (flow) return flow;
    } catch (error) {
      throw error instanceof Unreachable ? this.#explainSilence(error) : error;
    }
    throw badReply(this.host, "the inverter's reply holds no power flow. If that lasts, restart it.");
  }

  async #readCounters(): Promise<void> {
    const { host } = this;
    if (Math.abs(host.clock.now() - this.#countersAskedAt) < COUNTERS_EVERY_MS) return;
    this.#countersAskedAt = host.clock.now();
    try {
      const { grid_import_total_wh, grid_export_total_wh } = readMeters(await this.#get(PATHS.meters)) ?? {};
      host.emit({ grid_import_total_wh, grid_export_total_wh }, 3 * Math.max(COUNTERS_EVERY_MS, this.inverter.pollMs));
    } catch (error) {
      if (!(error instanceof DeviceError)) throw error;
      // Without its counters, the grid's energy comes from its power.
      host.count("missed_counters");
    }
  }

  async #get(path: string): Promise<unknown> {
    const { host } = this;
    const setting = `devices.${host.name}.url`;
    const { status, body } = await request(this.inverter.url + path, {}, host.clock, setting, {
      timeoutMs: TIMEOUT_MS,
    });
    this.#silentSince = undefined;
    const opened = open(body);
    if (opened.kind === "refusal") throw new DeviceError(opened.problem);
    if (opened.kind === "data" && status === 200) return opened.data;
    if (status >= 500) {
      throw new DeviceError(`the inverter is busy or starting (HTTP ${status}). If that lasts, restart it.`);
    }
    throw badReply(
      host,
      `the reply (HTTP ${status}) is not the Solar API's. Check that it is turned on, and ${setting}.`,
    );
  }

  #explainSilence(error: Unreachable): DeviceError {
    // An address that has never answered may be mistyped, and a battery keeps its inverter awake.
    if (!this.#known || this.#known.hasBattery) return error;
    const now = this.host.clock.now();
    this.#silentSince ??= now;
    const lastedMs = now - this.#silentSince;
    const verdict = nightOrFault({
      lastSolarW: this.#lastSolarW,
      lastedMs,
      problem: error.message,
      sign: "it is silent",
    });
    if (!(verdict instanceof Asleep)) return verdict;
    return new Asleep(`${verdict.message} ${NIGHT_MODE} If it is day: ${error.message}`);
  }

  #learn(hasBattery: boolean): void {
    this.#known = { url: this.inverter.url, hasBattery };
    // If this cannot be stored, it is found again after a restart.
    this.host.remember(KNOWN_KEY, this.#known).catch(() => {});
  }

  /** The load takes in a second generator, so the house adds up only if that is some device's solar. */
  #countOtherSolar(solarW: number): void {
    const { host } = this;
    if (!this.inverter.countsOtherSolar) return;
    host.unit("other").emit({ solar_w: solarW });
    this.#tell(
      `a second generator on a Fronius meter counts as solar, under the name ${host.name}-other. If the hub reads that ` +
        `inverter as a device too, set devices.${host.name}.count_other_solar to false, and restart the hub.`,
    );
  }

  #tell(message: string): void {
    if (!this.#told.has(message)) this.host.note(message);
    this.#told.add(message);
  }
}
