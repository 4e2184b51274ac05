import { HOUSE } from "../energy/fields.ts";
import type { HousePlan } from "../energy/history/house_plan.ts";
import type { ConfiguredTariff, StoredTariff } from "../energy/planner/tariff.ts";
import type { GapShares } from "../energy/history/device_energy.ts";
import type { Span } from "../energy/time.ts";
import { Minutes } from "./minutes.ts";
import { PeriodList } from "./periods.ts";
import { Marks, SpanList } from "./spans.ts";
import type { Connection } from "./sqlite.ts";
import { Summaries } from "./summaries.ts";
import { Unsent } from "./unsent.ts";

/** What the store needs to know from the config. */
export interface StoreSettings {
  plan: HousePlan;
  tariff?: ConfiguredTariff | undefined;
  timeZone: string;
  maxGapMs(device: string): number | undefined;
  /** The outputs that are owed every minute that is written. */
  followers?: readonly string[];
}

/** History's tables, and today's settings. docs/inside/history.md describes them. */
export class Tables {
  readonly minutes: Minutes;
  readonly summaries: Summaries;
  readonly unsent: Unsent;
  /** The minutes whose `house.*` and summaries must be worked out again. */
  readonly stale: SpanList;
  /** The minutes whose summaries alone must be. */
  readonly unsummed: SpanList;
  /** What made up the house. Null is time from before format 3, for which that is found out when it is needed. */
  readonly plans: PeriodList<HousePlan | null>;
  /** The tariff that was in force. Null is time that is waiting for one. */
  readonly tariffs: PeriodList<StoredTariff | null>;
  /** The tariffs that the owner has given dates for. They count before `tariffs`. */
  readonly datedTariffs: PeriodList<StoredTariff>;
  /** When a device stands in, and for which other. */
  readonly standIns: Marks;
  /** Days that were closed before a device was known to measure a part, and so do not miss it. */
  readonly excuses: Marks;
  /** For a device and an output: minutes from which values have been removed since the output may have sent them. */
  readonly withdrawn: Marks;
  /** Each gap's shares are worked out once, though it may be months long and is gone through in slices. */
  readonly knownGaps: Map<string, GapShares | undefined> = new Map();

  constructor(readonly db: Connection, public settings: StoreSettings) {
    this.minutes = new Minutes(db);
    this.summaries = new Summaries(db, this.minutes);
    this.unsent = new Unsent(db);
    this.stale = new SpanList(db, "stale");
    this.unsummed = new SpanList(db, "unsummed");
    this.plans = new PeriodList(db, "house");
    this.tariffs = new PeriodList(db, "tariff");
    this.datedTariffs = new PeriodList(db, "dated tariff");
    this.standIns = new Marks(db, "stands in");
    this.excuses = new Marks(db, "excused");
    this.withdrawn = new Marks(db, "withdrawn");
    this.minutes.onWrite = (span) => this.unsent.note(span);
  }

  /** Tells the outputs that follow history that a device, and so the house, may have lost values over a span. */
  withdraw(device: string, span: Span): void {
    for (const output of this.settings.followers ?? []) {
      for (const changed of [device, HOUSE]) this.withdrawn.add({ device: changed, about: output, ...span });
    }
  }
}
