import type { z } from "zod";
import type { Row, Step } from "../energy/calendar/calendar.ts";
import type { Fields } from "../energy/fields.ts";
import type { Instant, Minute, Span } from "../energy/time.ts";
import type { BaseHost } from "./driver.ts";
import type { LiveReport, OrderReport, PlugReport } from "./reports.ts";

/** Something that happened in the hub. A minute's fields are named `<device>.<field>`. */
export type HubEvent =
  | { kind: "reading"; time: Instant; device: string; fields: Fields }
  | { kind: "minute"; time: Instant; fields: Fields }
  | { kind: "switch"; time: Instant; plug: string; on: boolean; reason: string }
  | { kind: "alert"; time: Instant; who: string; message: string; active: boolean };

/** A problem that lasts, as /api/health lists it. */
export interface HubFault {
  who: string;
  message: string;
  since: Instant;
}

/** Stored history. Every read first waits for what has arrived to be worked in, and throws a `DeviceError` if it cannot. */
export interface History {
  /** The minutes from a column's first value to its last. Without a column, those of everything stored. */
  extent(column?: string): Span | undefined;
  /** The names that `read` has values for: the columns, and the `_wh` that their powers imply. */
  series(): string[];
  /** Means, sums of `_wh` and the last `_total_wh`, for each bucket of a span. Without a step, the span is one bucket. */
  read(names: readonly string[], span: Span, step?: Step): Promise<Row[]>;
  /** Every stored value of each minute that has any, by column. The house's energies are always among them. */
  minutes(span: Span): Promise<Map<Minute, Fields>>;
  /**
   * For an output that `followsHistory`: the newest finished minutes that were written since it sent them, late and
   * corrected ones included. They come again, also after a restart, until `sent` is called.
   */
  unsent(mostMinutes: number): Promise<{ span: Span; sent(): Promise<void> } | undefined>;
  /**
   * For the same kind of output: a span in which the owner has removed values of a device. If the service can, delete
   * what it has of that device there. `removed` ends this, and adds the span to the unsent minutes.
   */
  withdrawn(): { device: string; span: Span; removed(): Promise<void> } | undefined;
  /** Adds a span to the unsent minutes. */
  resend(span: Span): Promise<void>;
}

/** What the hub lends to an output. */
export interface OutputHost extends BaseHost {
  dataFolder: string;
  history: History;
  /** Whether a name is a configured device or a unit of one. `live` lists a unit only once it has been heard. */
  hasDevice(name: string): boolean;
  live(): Promise<LiveReport>;
  plugs(): Promise<PlugReport[]>;
  /** Undefined if the config has no battery, and null while the planner cannot answer. */
  batteryOrder?(): Promise<OrderReport | null | undefined>;
  /** The faults that have not ended, oldest first. */
  faults(): HubFault[];
  /** Switches a plug by hand, or gives it back to its rule. */
  setMode(plug: string, mode: PlugReport["mode"], forMs?: number): Promise<void>;
}

/**
 * A way to reach one outside service. Calls come one at a time, and must end within 20 s. A `DeviceError` is reported
 * once, and the call is tried again after a pause that grows to a minute.
 */
export interface OutputLink {
  /** Called every `everyMs`. Resolve with "more" to be called again straight away. */
  tick?(): Promise<"more" | void>;
  /** Delivers events, oldest first. If it throws, they come again. At most 10,000 wait; then the oldest are dropped. */
  send?(events: readonly HubEvent[]): Promise<void>;
  /** What to show in /api/health, beside its fault and counts. */
  status?(): Record<string, unknown>;
  close?(): Promise<void> | void;
}

/** An output as its options set it up. */
export interface OutputSetup {
  /** How often `tick` is called. The default is a minute. */
  everyMs?: number;
  /** The events that `send` is given, and the most in one call. The default is 100. */
  hears?: readonly HubEvent["kind"][];
  mostEvents?: number;
  /** Whether the hub keeps a list of the minutes that it has not sent. See `History.unsent`. */
  followsHistory?: boolean;
  /** Settings that must never be shown. */
  secrets?: (string | undefined)[];
  connect(host: OutputHost): OutputLink;
  /**
   * For the `check` command: tries the service, and says what that showed and what it could not. It throws a
   * `DeviceError` for what to fix. It must store nothing there, set off no alert, and leave a running hub undisturbed.
   */
  check?(host: BaseHost): Promise<string>;
}

/** The one declaration of a kind of output. */
export interface Output<Options extends z.ZodObject = z.ZodObject> {
  name: string;
  summary: string;
  options: Options;
  setUp(options: z.output<Options>): OutputSetup;
}

/** Declares an output, with `setUp` typed from its options. */
export function defineOutput<Options extends z.ZodObject>(output: Output<Options>): Output<Options> {
  return output;
}
