// The powers that a load can be set to, and what it does when the hub is gone.

/** A charger's pilot signal cannot offer less than this. */
export const LEAST_AMPS = 6;

/** A heater that takes any power up to its full one. */
export interface AnyPower {
  kind: "any";
}

/** A heater of several elements. `watts` lists what its allowed sets take, from the least up. */
export interface PowerSteps {
  kind: "steps";
  watts: readonly number[];
}

/** A car charger. It offers the same current on each phase that the car uses. */
export interface Currents {
  kind: "currents";
  mostAmps: number;
  /** The smallest change that it takes, such as 0.1 or 1. */
  stepAmps: number;
  /** The nominal voltage of one phase. */
  volts: number;
}

/** What a load can be set to, beyond on and off. */
export type Levels = AnyPower | PowerSteps | Currents;

/** What a load is told to take. `fullW` is its rule's `watts`, for a dimmer that knows only percent. */
export type Level = { kind: "power"; watts: number; fullW: number } | { kind: "current"; amps: number };

/** What a load does if the hub dies while it is on. */
export type Unattended =
  | { kind: "stops" }
  // It has no timer. `isAllowed` is the owner's consent, without which the hub never starts it.
  | { kind: "stays"; isAllowed: boolean }
  // A charger goes to this current, which may be 0.
  | { kind: "falls-back"; amps: number };
