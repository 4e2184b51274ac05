import type { Log } from "../actors/runtime/log.ts";
import { type Config, storeSettingsOf } from "../config/settings.ts";
import type { Environment } from "../config/source.ts";
import { loadToken } from "../config/token.ts";
import { type DataFolder, FolderInUse, openDataFolder } from "../db/open.ts";
import { Store } from "../db/store.ts";
import { switchRuledPlugsOff } from "./last_resort.ts";

/** Where a hub's files are, and the variables that its config may use. */
export interface Place {
  configFile: string;
  dataFolder: string;
  environment: Environment;
}

/** A data folder that this process has to itself. */
export interface Storage {
  folder: DataFolder;
  store: Store;
  token: string;
  /** Where the owner finds the token. */
  tokenOrigin: string;
}

/** If the data folder cannot be used, and no other hub has it, the plugs are made safe before the start fails. */
export async function openStorage({ dataFolder, environment }: Place, config: Config, log: Log): Promise<Storage> {
  let folder: DataFolder | undefined;
  try {
    folder = openDataFolder(dataFolder);
    const store = new Store(folder.db, storeSettingsOf(config));
    const { token, origin } = loadToken(dataFolder, environment);
    log.hide([token]);
    return { folder, store, token, tokenOrigin: origin };
  } catch (error) {
    folder?.close();
    if (!(error instanceof FolderInUse)) await switchRuledPlugsOff(config, dataFolder, log);
    throw error;
  }
}
