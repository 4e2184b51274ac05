import type { OpenAPIHono } from "@hono/zod-openapi";
import type { Caretaker } from "../actors/caretaker.ts";
import type { Devices } from "../hub/devices.ts";
import type { Services } from "../hub/hosts.ts";
import type { Diverter } from "../actors/diverter.ts";
import type { House } from "../actors/house.ts";
import type { OutputActor } from "../actors/output.ts";
import type { ConfigEdit } from "../config/edit.ts";

/** The running hub, as the routes see it. They read the store directly, and write only through the recorder. */
export interface Hub extends Services {
  token: string;
  simulated: boolean;
  house: House;
  diverter: Diverter;
  caretaker: Caretaker;
  devices: Devices;
  outputs: Map<string, OutputActor>;
  /** Edits the config file and puts the result in force. If it throws, nothing has changed. */
  reconfigure(edit: ConfigEdit): Promise<void>;
}

/** The two ends of a connection. The system forgets the peer of one that was reset before it was accepted. */
export interface Connection {
  peer: string | undefined;
  local: string | undefined;
  /** Lets the body take any time, as long as it keeps coming. */
  allowUpload?(): void;
}

export interface Env {
  Bindings: Connection;
}

export type App = OpenAPIHono<Env>;
