import type { Values } from "../../../driver.ts";
import type { Registers } from "../../../wire/registers.ts";
import type { Chain, Identity } from "../chain.ts";
import type { Offer } from "../control/offer.ts";
import type { Module, Port } from "../inputs.ts";
import type { InverterPoint, MeterPoint, Points, StoragePoint } from "../models.ts";
import type { PointType } from "../points.ts";
import type { Reads } from "../reads.ts";

/** Registers of the maker's own, outside the chain. They may be absent or silent, and the rest is read all the same. */
export interface Extra {
  /** Their unit, from the SunSpec unit, if it is another. */
  unit?(sunSpecUnit: number): number;
  /** Gives undefined if the device does not have them. */
  read(): Reads<Registers | undefined>;
}

/** How a maker's batteries are commanded. */
export interface Commands extends Pick<Extra, "unit"> {
  /** If it depends on the inverter, it is read again before each write. */
  offer: Offer | ((chain: Chain) => Reads<Offer>);
}

/** What a poll has read so far. */
export interface Seen {
  chain: Chain;
  inverter: Points<InverterPoint>;
  /** A storage model that shows a battery. */
  storage: Points<StoragePoint> | undefined;
  modules: readonly (Module | undefined)[];
  ports: readonly (Port | undefined)[];
  /** The maker's own registers that answered, by address. */
  extras: Registers;
  /** The most batteries that this device has ever shown. */
  knownBatteries: number;
}

/** What is behind an inverter. */
export interface DcSide {
  /** How many batteries show just now. */
  batteries: number;
  /** The solar and battery fields that hold if it has a battery. Solar must not come from its AC output. */
  values: Values;
  /** It is a battery's own inverter, which can take no panels. */
  isBatteryOnly?: boolean;
}

/** What one maker does in its own way. */
export interface Brand {
  /** How it writes a counter of two words. */
  acc32: PointType;
  /** -1 if its meters count export as positive. */
  meterSign: 1 | -1;
  /** The units where its meter may be, with a chain of its own. */
  meterUnits: readonly number[];
  /** The model of DC inputs that `dcSide` needs, if any: 160 for modules, or 714 for ports. */
  inputsModel: 160 | 714 | undefined;
  extras: readonly Extra[];
  commands?: Commands;
  /** What the owner can do about an inverter with a battery whose figures are missing. */
  advice: string;
  /** Whether a meter in its chain may be the grid's. */
  mayBeGrid(meter: Identity): boolean;
  /** The meter in its own registers, for when the chain has none. */
  meterIn(extras: Registers): Points<MeterPoint> | undefined;
  dcSide(seen: Seen): DcSide;
}
