import type { Log } from "../actors/runtime/log.ts";
import { type Config, storeSettingsOf } from "../config/settings.ts";
import { loadToken } from "../config/token.ts";
import { isChanging } from "../db/mend/change.ts";
import { type DataFolder, FolderInUse, openDataFolder } from "../db/open.ts";
import type { Connection } from "../db/sqlite.ts";
import { Store } from "../db/store.ts";
import { switchRuledPlugsOff } from "./last_resort.ts";
import { settleRenaming } from "./mend/rename.ts";
import type { Place } from "./place.ts";

/** A data folder that this process has to itself. */
export interface Storage {
  folder: DataFolder;
  store: Store;
  token: string;
  /** Where the owner finds the token. */
  tokenOrigin: string;
}

/** The store of a database that this process alone writes to. `tell` hears of a change that was cut short. */
export function openStore(db: Connection, config: Config, tell: (news: string) => void): Store {
  const store = new Store(db, storeSettingsOf(config));
  const renaming = settleRenaming(store, config);
  if (renaming) tell(`${renaming}.`);
  if (isChanging(store)) tell("a change to history was cut short. It is being finished, so do not ask for it again.");
  return store;
}

/** If the data folder cannot be used, and no other hub has it, the plugs are made safe before the start fails. */
export async function openStorage({ dataFolder, environment }: Place, config: Config, log: Log): Promise<Storage> {
  let folder: DataFolder | undefined;
  try {
    folder = openDataFolder(dataFolder);
    const store = openStore(folder.db, config, (news) => log.warn("history", news));
    const { token, origin } = loadToken(dataFolder, environment);
    log.hide([token]);
    return { folder, store, token, tokenOrigin: origin };
  } catch (error) {
    folder?.close();
    if (!(error instanceof FolderInUse)) await switchRuledPlugsOff(config, dataFolder, log);
    throw error;
  }
}
