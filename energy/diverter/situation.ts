import type { Tariff } from "../planner/tariff.ts";
import type { Instant } from "../time.ts";
import type { PlugMemory, PlugState } from "./plug_memory.ts";
import type { GridReading } from "./surplus.ts";

/** The owner's own choice for a plug. Without `until` it stands until released. */
export interface Override {
  on: boolean;
  until?: Instant;
  /** When it was given. */
  since?: Instant;
}

/** Everything that a decision looks at. */
export interface Situation {
  /** The newest two-way grid reading, however old. */
  grid: GridReading | undefined;
  /** The device that measures the grid, if it sees only imports. */
  importOnly: string | undefined;
  /** The house has a battery, even if that is silent now. */
  hasBattery?: boolean;
  /** The battery that is the reason for an old grid reading. */
  silentBattery?: string | undefined;
  offGrid?: boolean;
  forcedDischarge?: boolean;
  /** The fresh values that conditions ask about. */
  values?: ReadonlyMap<string, number | undefined>;
  /** Every plug. One that is not answering has no state. */
  plugs: ReadonlyMap<string, PlugState | undefined>;
  overrides: ReadonlyMap<string, Override>;
  timeZone?: string;
  tariff?: Tariff | undefined;
}

/** What `decide` carries from one call to the next. Start with an empty map. */
export type Memory = ReadonlyMap<string, PlugMemory>;
