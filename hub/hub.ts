import type { Caretaker } from "../actors/caretaker.ts";
import type { Diverter } from "../actors/diverter/diverter.ts";
import type { OutputActor } from "../actors/output.ts";
import type { PriceActor } from "../actors/prices/prices.ts";
import type { ConfigEdit } from "../config/edit.ts";
import type { DataFolder } from "../db/open.ts";
import type { Devices } from "./devices.ts";
import type { Place } from "./place.ts";
import type { Services } from "./services.ts";
import type { Forecaster } from "../actors/forecast/forecast.ts";
import type { Planner } from "../actors/planner/planner.ts";

/** The running hub, as routes and commands see it. They read the store directly, and write only through the recorder. */
export interface Hub extends Services {
  place: Place;
  folder: DataFolder;
  token: string;
  simulated: boolean;
  diverter: Diverter;
  caretaker: Caretaker;
  /** There is none unless the tariff has a source. */
  prices?: PriceActor | undefined;
  /** There is none unless the config has a `forecast`. */
  forecaster?: Forecaster | undefined;
  /** There is none unless the config has a `battery`. */
  planner?: Planner | undefined;
  devices: Devices;
  outputs: Map<string, OutputActor>;
  /** Resolves once the pauses and edits that have been asked for are over. */
  paused: Promise<void>;
  /** Edits the config file and puts the result in force. If it throws, nothing has changed. */
  reconfigure(edit: ConfigEdit): Promise<void>;
}
