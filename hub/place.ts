import type { Environment } from "../config/source.ts";

/** Where a hub's files are, and the variables that its config may use. */
export interface Place {
  configFile: string;
  dataFolder: string;
  environment: Environment;
}
