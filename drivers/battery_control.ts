// What a maker declares so that its battery can be commanded. drivers/wire/battery/ does the rest.
import type { Abilities, Mode } from "../energy/planner/battery.ts";
import type { Instant } from "../energy/time.ts";

/** One inverter's registers. Each call throws a `DeviceError` if it fails, and a write is sent only once. */
export interface Registers {
  /** Reads holding registers, unless told otherwise. */
  read(address: number, count: number, kind?: "input"): Promise<number[]>;
  write(address: number, words: readonly number[]): Promise<void>;
}

interface Place {
  /** For the owner, such as `the discharge limit`. */
  name: string;
  address: number;
}

/** A setting that can be read. The owner's value is saved before the first write, and NORMAL puts it back. */
export interface Setting extends Place {
  /**
   * `stored` may be in flash, so its writes are counted. `volatile` is not. `drifting` is volatile, and the inverter
   * changes it by itself, as a countdown, so it is never compared with what was written.
   */
  kind: "stored" | "volatile" | "drifting";
  /** For each word, the bits that belong to it. The others are left as they are. Without this, all of them do. */
  masks?: readonly number[];
}

/** A volatile command that cannot be read, so the owner has no value in it. It is written at every renewal. */
export interface Trigger extends Place {
  kind: "write-only";
  /** What NORMAL writes. With no words, it only stops writing. */
  normal: readonly number[];
  /** An input register that shows its first word. That is read when a write's outcome is unknown. */
  shownAt?: number;
}

/** Words in a row, which are always written in one request. It is saved to disk, so it holds only plain data. */
export type Register = Setting | Trigger;

/** One step of a command. A setting that has the value already is left alone, unless it `renews`. */
export interface Write {
  register: Register;
  words: readonly number[];
  /** Writing it restarts the inverter's timer. */
  renews?: boolean;
}

/** What a command is made from. */
export interface Ask {
  /** Whole, positive and within the ratings. 0 for a mode that has no power. */
  watts: number;
  /** The config's `max_power`, for an inverter that takes a power as a share of its battery's rating. */
  maxPowerW: number;
  /** The config's `reserve`, for an export that must end there even if the hub dies. */
  reservePct: number;
  /** When this mode began. A slot that starts here does not change while the mode lasts. */
  since: Instant;
  now: Instant;
  /** When the mode is to end. It is at least a minute away when it is first given, and for a command that expires. */
  until: Instant;
  timeZone: string;
}

interface Steps {
  /**
   * Limits and the timeout first, and the enabling register last. NORMAL undoes them from last to first. A register
   * that comes twice has the place of its first write.
   */
  writes(ask: Ask): readonly Write[];
  /** The most power that the inverter takes for this mode. */
  mostW?(registers: Registers): Promise<number>;
}

/** A command that ends by itself, this long after it was last renewed. */
export interface ExpiringCommand extends Steps {
  expiresMs: number | ((ask: Ask) => number);
}

/** A command that needs `battery.lasting_commands`. */
export interface LastingCommand extends Steps {
  /** Finishes "If the hub dies, …". */
  stays: string;
}

/** How an inverter is put in one mode. */
export type Command = ExpiringCommand | LastingCommand;

/** All that there is to say about commanding one family's battery. */
export interface ControlTable {
  hold: Abilities["hold"];
  commands: { readonly [Name in Exclude<Mode, "normal">]?: Command };
  /** How long a command goes on after NORMAL. With this, each change of mode is by way of NORMAL and this wait. */
  lingersMs?: number;
  /**
   * Asked before control is taken. Gives a sentence if an optimiser or another controller is in charge, or if the
   * owner must turn something on first.
   */
  obstacle?(registers: Registers): Promise<string | undefined>;
  /** For an inverter that charges past the owner's highest charge level when it is commanded: that level. */
  fullPct?(registers: Registers): Promise<number>;
}

/** An identified inverter, as its link offers it. */
export interface BatteryPort {
  /** Its serial or model, and its address. Saved values go back only to an inverter that gives the same text. */
  identity: string;
  /** Its table, or a sentence on why it cannot be commanded. */
  control: ControlTable | string;
  /** Runs some requests, which must end within 20 s. */
  job<T>(work: (registers: Registers) => Promise<T>): Promise<T>;
}

/** What the config needs to know of a device that can command a battery. */
export interface Commanding {
  /** If none of its commands expires: finishes "If the hub dies, …". */
  stays?: string | undefined;
}

/** What the config allows for one device's battery. */
export interface ControlPolicy {
  /** `restore` is for a device that the config does not name: only what an earlier run left is put back. */
  control: "command" | "advise" | "restore";
  allowWrites: boolean;
  lastingCommands: boolean;
  writesPerDay: number;
  maxPowerW: number;
  reservePct: number;
  /** How long the device's readings count as live. */
  freshMs: number;
}

/** The key under which a device remembers the owner's values and the day's writes. */
export const CONTROL_MEMORY = "battery control";

/** A whole number, of either sign, as the words of a 32-bit value. */
export function words32(value: number, order: "high first" | "low first" = "high first"): number[] {
  const words = [value >>> 16, value & 0xffff];
  return order === "high first" ? words : words.toReversed();
}
