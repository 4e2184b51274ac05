import type { z } from "zod";
import type { Fields, Reading } from "../energy/fields.ts";
import type { Clock, Instant } from "../energy/time.ts";

/** A fault of the device or its link, in words that tell the owner what to do. Any other error is the hub's own. */
export class DeviceError extends Error {}

/** A request that cannot be taken as a reading, and why. */
export class BadPost extends Error {}

/** What the hub lends to a link. */
export interface Host {
  /** The device's name in the config, for messages. */
  name: string;
  clock: Clock;
  /** Hands over values measured now. Impossible ones are dropped. `freshMs` is for values that come less often. */
  emit(values: Readonly<Record<string, number | undefined>>, freshMs?: number): void;
  /** Counts something for /api/health, such as a bad frame. */
  count(what: string): void;
  /** Tells the owner something, in the log. */
  note(message: string): void;
  /** One object for all devices that ask with the same key, such as the outlets of one strip. */
  shared<T>(key: string, make: () => T): T;
}

/** A way to reach one device. Calls come one at a time, and must end within 20 s. */
export interface Link {
  /** Reads the device and emits what it got, or throws a `DeviceError`. */
  poll(): Promise<void>;
  /** For a plug: switches it, reads it back and emits that. Throws unless the new state is confirmed. */
  switchTo?(on: boolean): Promise<void>;
  close?(): void;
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
  /** Settings that must never be shown. */
  secrets?: (string | undefined)[];
  /** For a device that the hub reads. */
  polled?: {
    everyMs: number;
    /** What it talks to. Two devices cannot have the same target. */
    target: string;
    connect(host: Host): Link;
  };
  /** For a device that posts to the hub. */
  posted?: {
    key?: string | undefined;
    allowFrom?: string[] | undefined;
    /** The sender tries again after an error, so the hub must not keep a reading that it answered with one. */
    retries: boolean;
    /** Turns a parsed body into readings, or throws a `BadPost`. */
    read(body: unknown, now: Instant, timeZone: string): Posted;
  };
}

/** One reading or outlet in a capture. `details` is what the capture holds beyond the stored fields. */
export interface Decoded {
  fields: Fields;
  details?: Record<string, unknown>;
}

/** The one declaration of a kind of device. Validation, `check`, `decode` and the reference docs all come from it. */
export interface Driver<Options extends z.ZodObject = z.ZodObject> {
  name: string;
  summary: string;
  /** Its keys in the config, each with a description. */
  options: Options;
  /** What it measures, with a line on each field. */
  fields: Readonly<Record<string, string>>;
  /** Whether it is a plug that rules can switch. */
  switches?: boolean;
  setUp(options: z.output<Options>): Setup;
  /** Decodes a hex dump or a saved reply, or throws a `DeviceError` or `BadPost` that says why it cannot. */
  decode(text: string, now: Instant): Decoded[];
}

/** Declares a driver, with `setUp` typed from its options. */
export function defineDriver<Options extends z.ZodObject>(driver: Driver<Options>): Driver<Options> {
  return driver;
}
