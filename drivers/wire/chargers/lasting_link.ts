// The link to a charger whose limit never expires. It can lose that limit or overrule it, so each poll reads it back.
import { LEAST_AMPS } from "../../../energy/diverter/levels.ts";
import { type Instant, MINUTE } from "../../../energy/time.ts";
import { DeviceError, type Host, type Link, type Values } from "../../driver.ts";
import { requireConsent } from "../plugs/no_timer.ts";
import { OverLimitWatch } from "./over_limit.ts";
import { PhasesInUse } from "./phases.ts";

/** What the link needs of the config. */
export interface LastingOptions {
  max_amps: number;
  phases?: number | undefined;
  volts: number;
  fallback_amps: number;
  allow_no_timer: boolean;
}

/** A charger as it was just read. */
export interface ChargerState {
  /** Its fields, less `phases`. */
  values: Values;
  /** On each phase. Empty if they are unknown. */
  currentsA: readonly number[];
  /** What is wrong with the charger itself, and the cure. */
  trouble: string | undefined;
  /** Why it would offer another current than the one that it holds, and the cure. */
  overruledBy: string;
  /** Whether it has this order stored. 0 is a pause. */
  holds(amps: number): boolean;
  /** Sends an order, or throws if that is refused. */
  send(amps: number): Promise<void>;
}

/** One make's protocol. */
export interface LastingCharger {
  read(): Promise<ChargerState>;
}

/** A charger takes some seconds to act on an order, and to start up. */
const LASTING_MS = MINUTE;

/** Reads a charger, and steers it if the owner has consented. */
export function connectLasting(charger: LastingCharger, options: LastingOptions, host: Host): Link {
  const phases = new PhasesInUse(host, options.phases);
  const overLimit = new OverLimitWatch(host, "Restart the charger and update its firmware. If it goes on, try OCPP.");
  const problemsSince = new Map<string, Instant>();
  /** Undefined after any failure, since the charger may have changed meanwhile. */
  let known: ChargerState | undefined;
  let orderedA: number | undefined;

  async function read(): Promise<ChargerState> {
    known = undefined;
    const state = await charger.read();
    known = state;
    if (state.values.car_connected === 0) phases.carLeft();
    phases.saw(state.currentsA);
    host.emit({ ...state.values, phases: phases.count });
    return state;
  }

  function alertIfLasting(about: string, message: string | undefined): void {
    if (message === undefined) {
      problemsSince.delete(about);
      return host.alert(about);
    }
    const since = problemsSince.get(about) ?? host.clock.now();
    problemsSince.set(about, since);
    if (host.clock.now() - since >= LASTING_MS) host.alert(about, message);
  }

  async function poll(): Promise<void> {
    const state = await read();
    const heldA = orderedA !== undefined && state.holds(orderedA) ? orderedA : undefined;
    const isOverruled = heldA !== undefined && !state.trouble && offersOtherThan(heldA, state.values);
    alertIfLasting("charger", state.trouble);
    alertIfLasting("overruled", isOverruled ? `does not follow the hub. ${state.overruledBy}` : undefined);
    if (state.currentsA.length > 0) overLimit.saw(Math.max(...state.currentsA), isOverruled ? undefined : heldA);
  }

  async function order(amps: number): Promise<void> {
    const before = known ?? await read();
    orderedA = amps;
    if (before.holds(amps)) return;
    known = undefined;
    await before.send(amps);
    const after = await read();
    if (after.holds(amps)) return;
    throw new DeviceError("the charger took an order and did not keep it. Stop any other program that controls it.");
  }

  return {
    poll,
    async setCurrent(amps): Promise<void> {
      const wholeA = amps < LEAST_AMPS ? 0 : Math.min(Math.floor(amps), options.max_amps);
      if (wholeA > 0) requireConsent(options, host.name);
      // A pause would outlast the hub too, and leave the car flat.
      if (options.allow_no_timer) await order(wholeA);
    },
    async fallBack(): Promise<void> {
      if (!options.allow_no_timer) return;
      // No poll follows to put right what has been lost since the last.
      known = undefined;
      await order(options.fallback_amps);
      orderedA = undefined;
    },
    async check(): Promise<string> {
      const { values, trouble } = await read();
      const consent = `The hub only reads it until devices.${host.name}.allow_no_timer is true.`;
      return [inWords(values), trouble && `It ${trouble}`, !options.allow_no_timer && consent].filter(Boolean).join(
        " ",
      );
    },
  };
}

/** With no car, what a charger says that it offers means little. */
function offersOtherThan(amps: number, { car_connected: connected, offered_a: offeredA }: Values): boolean {
  return connected === 1 && offeredA !== undefined && offeredA !== amps;
}

function inWords({ car_connected: connected, power_w: powerW }: Values): string {
  if (connected === undefined) return "It does not say whether a car is plugged in.";
  if (connected === 0) return "No car is plugged in.";
  return powerW === undefined ? "A car is plugged in." : `A car is plugged in, and takes ${Math.round(powerW)} W.`;
}
