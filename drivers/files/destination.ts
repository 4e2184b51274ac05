// What an import needs of the place that it goes to.
import type { Frame } from "../../energy/history/frame.ts";
import type { HousePlan, Part } from "../../energy/history/house_plan.ts";
import type { Imported } from "../../energy/history/imported.ts";
import type { Span } from "../../energy/time.ts";

/** What one device of a file has for one part of the house. */
export interface Offer {
  device: string;
  part: Part | "load";
  standsIn: boolean;
  /** For each day that it has, in order: from its first minute to its last. */
  spans: Span[];
}

/** How a file's figures will sit with history and with the config. */
export interface Overlap {
  /** Whether any of them counts towards the house. */
  counts: boolean;
  /** What happens where the hub already has data. */
  outcomes: string[];
  /** What the owner may have to do something about. */
  warnings: string[];
}

/** Where a file's parts go. */
export interface Destination {
  /** Stores a part, or says why it cannot. */
  write(part: Imported): Promise<string | undefined> | string | undefined;
  /** Says why some fields cannot be stored, if they cannot. */
  lackOfRoom?(names: readonly string[]): string | undefined;
  /** The configured device that has this driver, if there is one. */
  deviceWith(driver: string): string | undefined;
  /** What history has of some columns. One that it lacks is left out. */
  stored?(names: readonly string[], span: Span): Frame;
  /** Called after a file's last part is written. Gives notes for the owner. */
  finish?(): Promise<string[]> | string[];
  /** Looks at history before anything is written. */
  overlap?(offers: readonly Offer[]): Promise<Overlap>;
  /** How devices make up the house. */
  plan?: HousePlan;
  /** Where temporary files go, if not in the system's folder, which is often held in memory. */
  scratchFolder?: string | undefined;
  /** Called often during long work, to let other work run. */
  pause?(): Promise<void>;
  /** Hears what share of the work is done. */
  onProgress?(done: number): void;
}
