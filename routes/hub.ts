import type { OpenAPIHono } from "@hono/zod-openapi";
import type { DeviceActor } from "../actors/device.ts";
import type { Diverter } from "../actors/diverter.ts";
import type { House } from "../actors/house.ts";
import type { HubSystem } from "../actors/messages.ts";
import type { Recorder } from "../actors/recorder.ts";
import type { Tally } from "../actors/tally.ts";
import type { Config } from "../config/settings.ts";
import type { Store } from "../db/store.ts";
import type { Rule } from "../energy/rules.ts";

/** The running hub, as the routes see it. They read the store directly, and write only through the recorder. */
export interface Hub {
  /** As it was at the start. The diverter has the current rules. */
  config: Config;
  token: string;
  simulated: boolean;
  system: HubSystem;
  tally: Tally;
  store: Pick<Store, "db" | "minutes">;
  recorder: Recorder;
  house: House;
  diverter: Diverter;
  devices: ReadonlyMap<string, DeviceActor>;
  saveRules(rules: readonly Rule[]): void;
}

/** The two ends of a connection. The system forgets the peer of one that was reset before it was accepted. */
export interface Connection {
  peer: string | undefined;
  local: string | undefined;
}

export interface Env {
  Bindings: Connection;
}

export type App = OpenAPIHono<Env>;
