import { existsSync } from "node:fs";
import { storeSettingsOf } from "../config/settings.ts";
import { databasePath, openDataFolder } from "../db/open.ts";
import { Store } from "../db/store.ts";
import { type Command, configOf } from "./command.ts";

export const rebuild: Command = {
  summary: "Works out the house's history and summaries again, as after a change to house. Stop the hub first.",
  run(invocation): void {
    const config = configOf(invocation);
    if (!existsSync(databasePath(invocation.dataFolder))) {
      throw new Error(`There is no database in ${invocation.dataFolder}.`);
    }
    const folder = openDataFolder(invocation.dataFolder);
    try {
      const store = new Store(folder.db, storeSettingsOf(config));
      store.rebuild();
      while (store.work());
      const { from, to } = store.minutes.span() ?? { from: 0, to: 0 };
      console.log(`Rebuilt ${to - from} minutes.`);
    } finally {
      folder.close();
    }
  },
};
