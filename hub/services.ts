import type { House } from "../actors/house/house.ts";
import type { HubSystem } from "../actors/messages.ts";
import type { Recorder } from "../actors/recorder/recorder.ts";
import type { Config } from "../config/settings.ts";
import type { Store } from "../db/store.ts";
import type { Pool } from "../drivers/wire/pool.ts";
import type { HistoryEdits } from "./history_edits.ts";

/** The parts of the hub that devices, outputs and routes all stand on. */
export interface Services {
  /** As it is in force now. */
  config: Config;
  dataFolder: string;
  system: HubSystem;
  house: House;
  pool: Pool;
  store: Store;
  recorder: Recorder;
  edits: HistoryEdits;
}
