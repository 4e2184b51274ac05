import type { z } from "zod";
import type { Levels, Unattended } from "../energy/diverter/levels.ts";
import type { Fields, Reading } from "../energy/fields.ts";
import type { Clock, Instant } from "../energy/time.ts";
import type { BatteryPort, Commanding } from "./battery_control.ts";
import type { FileReport } from "./import.ts";

/** A fault of the device or its link, in words that tell the owner what to do. Any other error is the hub's own. */
export class DeviceError extends Error {}

/** The device is dark, as an inverter without a battery is at night. That is no fault. */
export class Asleep extends DeviceError {}

/** The link did not try to switch its load on, because of the config. That the load is then off is no trip. */
export class NotStarted extends DeviceError {}

/** A request that cannot be taken as a reading, and why. */
export class BadPost extends Error {}

/** Values by field name, as a driver has them. Undefined is not measured. */
export type Values = Readonly<Record<string, number | undefined>>;

/** Where one unit's readings go. */
export interface Feed {
  /** Hands over values measured now. Impossible ones are dropped. `freshMs` is for values that come less often. */
  emit(values: Values, freshMs?: number): void;
  /**
   * Hands over readings from the past. They only fill gaps in history, and never count as live or switch a plug.
   * Resolves when the recorder has room for more. They reach the disk within a minute.
   */
  backfill(readings: readonly { time: Instant; values: Values }[]): Promise<void>;
  /** The last minute that history holds for a field. It can be a minute or two behind. */
  lastStored(field: string): Instant | undefined;
}

/** What the hub lends to a device's link and to an output alike. */
export interface BaseHost {
  /** Its name in the config, for messages. */
  name: string;
  clock: Clock;
  timeZone: string;
  /** Counts something for /api/health, such as a bad frame. */
  count(what: string): void;
  /** Tells the owner something, in the log. */
  note(message: string): void;
  /** Shows a lasting problem in /api/health while the rest works. Without a message, ends it. */
  alert(about: string, message?: string): void;
  /** What `remember` last stored under a key, in this or an earlier run. */
  recall<T>(key: string): T | undefined;
  /** Stores a small JSON value, and resolves when it is on disk. Each call is a flush, so call it only on a change. */
  remember(key: string, value: unknown): Promise<void>;
}

/** @deprecated Use `BaseHost`. */
export type Lender = BaseHost;

/** What the hub lends to a link. */
export interface Host extends Feed, BaseHost {
  /** A further unit behind the same link, stored as the device `<name>-<id>`. The driver must declare `hasUnits`. */
  unit(id: string): Feed;
  dataFolder: string;
  /** Set if the link serves one command with no hub running, so nothing polls it later and `remember` is not kept. */
  isOneOff?: boolean;
  /** Imports a file into history under the device's name. `timezone` is the clock that the file is on. */
  importFile(path: string, timezone?: string): Promise<FileReport>;
  /** Whether the house takes its grid figure from this device for want of a `house.grid`. Only a running hub has it. */
  isGridByDefault?(): Promise<boolean>;
  /** One object for all links that ask with the same key. Its `close`, if any, runs when the last of them ends. */
  shared<T extends object>(key: string, make: () => T): T;
}

export type SettingValue = string | number | boolean;

/** What the API and the command line can do with one device. */
export interface Controls {
  readRegisters(first: number, count: number): Promise<number[]>;
  settings: Readonly<
    Record<string, { summary: string; read(): Promise<SettingValue>; write(text: string): Promise<void> }>
  >;
}

/** A way to reach one device. Calls come one at a time, and must end within 20 s. */
export interface Link {
  /**
   * Reads the device and emits what it got, or throws a `DeviceError`. A link that listens emits as readings arrive;
   * its poll opens the socket if need be, and throws while something is wrong.
   */
  poll(): Promise<void>;
  /** For a plug: switches it, reads it back and emits that. Throws unless the new state is confirmed. */
  switchTo?(on: boolean): Promise<void>;
  /** For a plug with an off timer of its own: called after each poll while it is on by order, to restart that timer. */
  keepOn?(): Promise<void>;
  /**
   * For a heater with `levels`: switches it on at a power above 0, with its off timer, reads it back and emits that.
   * `fullW` is what it takes at full power, by its rule. `keepOn` repeats this power, and `switchTo(true)` is full power.
   */
  setPower?(watts: number, fullW: number): Promise<void>;
  /**
   * For a car charger, in place of `switchTo`: offers a current, or pauses with 0. It is called at each change and after
   * each poll, so the link sends only what has changed or is due for renewal.
   */
  setCurrent?(amps: number): Promise<void>;
  /** For a car charger: leaves it at its fallback current, when the hub stops or has no more orders for it. */
  fallBack?(): Promise<void>;
  /** For a plug: how long it had been running at its last reading, if it says. It tells a power cut from a trip. */
  uptimeMs?(): number | undefined;
  /** What the `check` command runs in place of `poll`. It gives a line for the owner, and may emit too. */
  check?(): Promise<string>;
  /** The device's settings. `unit` is the id of a further unit, if one was asked for. */
  controls?(unit?: string): Promise<Controls>;
  /** For an inverter whose battery can be commanded. It makes requests only if it has to identify the inverter again. */
  battery?(): Promise<BatteryPort>;
  close?(): Promise<void> | void;
}

/** Something that runs as an actor of its own. */
export interface Polled {
  everyMs: number;
  connect(host: Host): Link;
}

/** The readings in a posted body, and the names of values that had to be left out. */
export interface Posted {
  readings: Reading[];
  skipped: string[];
}

/** A device as its options set it up. */
export interface Setup {
  /** How long a value counts as live. */
  freshMs: number;
  /** The longest silence that history is drawn across. Without it, the device's own pace decides. */
  maxGapMs?: number | undefined;
  /** Its solar figure comes from a meter on an inverter's output, so it does not add to that inverter's own. */
  solarMeter?: boolean;
  /** It gives history and no live readings, so the house never waits for it. */
  historyOnly?: boolean;
  /** Settings that must never be shown. */
  secrets?: (string | undefined)[];
  /** Whether the config lets the hub change the device's settings. */
  allowWrites?: boolean;
  /** Set if its link has `setPower` or `setCurrent`. */
  levels?: Levels | undefined;
  /** For a load: what it does if the hub dies. Its card says so, and a rule needs the consent that this asks for. */
  unattended?: Unattended | undefined;
  /** Set if its link has `battery`. */
  commanding?: Commanding | undefined;
  /** For a device that the hub reads or listens to. `target` is what it talks to: no two devices can have the same. */
  polled?: Polled & { target: string };
  /** Services beside it, such as a gateway. Each is the actor `<device> (<key>)`, and meets the link through `shared`. */
  companions?: Readonly<Record<string, Polled>>;
  /** For a device that posts to the hub. */
  posted?: {
    key?: string | undefined;
    allowFrom?: string[] | undefined;
    /** The sender tries again after an error, so the hub must not keep a reading that it answered with one. */
    retries: boolean;
    /** Turns a parsed body into readings, or throws a `BadPost`. */
    read(body: unknown, now: Instant, timeZone: string): Posted;
    /** For one that the emoncms routes serve: its node, if that is not its name, and how its inputs become readings. */
    emoncms?: {
      node: string | undefined;
      read(frames: readonly { time: Instant; inputs: Values }[], now: Instant): Posted;
    };
  };
}

/**
 * One reading or outlet in a capture. `details` is what the capture holds beyond the stored fields. For a part with
 * no reading, `details.holds` says what it is, or `details.problem` what is wrong with it.
 */
export interface Decoded {
  fields: Fields;
  details?: Record<string, unknown>;
}

/** The file that `decode` was given, for a capture that cannot be understood without another. */
export interface Capture {
  name: string;
  /** The text of another file in the same folder, if it is there. */
  beside(name: string): string | undefined;
}

/** Models that are set up in the same way. Each is an entry on the "Supported devices" page, so the texts are Markdown. */
export interface Supported {
  maker: string;
  models: string;
  /** What the hub gets from them, such as `solar, grid and battery`. */
  reads: string;
  /** The keys beside `driver` in a working config, as YAML on one line, such as `host: inverter.lan, port: 1502`. */
  example: string;
  /** How the owner turns the interface on, in whole sentences. */
  turnOn: string;
  /** The devices whose real captures it was checked on. Without this, it was checked only against documents. */
  captures?: string;
  /** What else an owner must know, a sentence or two each. */
  notes?: readonly string[];
  /** Its own page under docs/, if it needs one. */
  page?: string;
}

/** The one declaration of a kind of device. Validation, `check`, `decode` and the reference docs all come from it. */
export interface Driver<Options extends z.ZodObject = z.ZodObject> {
  name: string;
  summary: string;
  supports?: readonly Supported[];
  /** Its keys in the config, each with a description. Those made with `secret` never come back through the API. */
  options: Options;
  /** What it measures, with a line on each field. */
  fields: Readonly<Record<string, string>>;
  /** Whether it is a plug that rules can switch. */
  switches?: boolean;
  /** Whether further units can sit behind one device. See `Host.unit`. */
  hasUnits?: boolean;
  /** The settings that its links can write, with a line on each. */
  settings?: Readonly<Record<string, string>>;
  setUp(options: z.output<Options>): Setup;
  /** Decodes a hex dump or a saved reply, or throws a `DeviceError` or `BadPost` that says why it cannot. */
  decode(text: string, now: Instant, capture?: Capture): Decoded[];
}

/** Declares a driver, with `setUp` typed from its options. */
export function defineDriver<Options extends z.ZodObject>(driver: Driver<Options>): Driver<Options> {
  return driver;
}
