import { existsSync } from "node:fs";
import { KEPT_PLUGS } from "../actors/recorder/recorder.ts";
import { copyDatabase } from "../db/backup.ts";
import { databasePath, lockFolder } from "../db/open.ts";
import { asidePath, moveDatabase } from "../db/restore.ts";
import { Connection } from "../db/sqlite.ts";
import { writeState } from "../db/state.ts";
import { messageOf } from "../energy/text/errors.ts";
import type { Command } from "./command.ts";

export const restore: Command = {
  summary: "Checks a backup and puts it in the database's place. The hub must be stopped. The old database is kept.",
  positionals: ["FILE"],
  async run({ positionals: [source = ""], dataFolder }): Promise<void> {
    if (!existsSync(source)) throw new Error(`There is no ${source}.`);
    using _lock = lockFolder(dataFolder);
    const path = databasePath(dataFolder);
    const incoming = `${path}.restored`;
    const aside = asidePath(path, Date.now());
    try {
      await copyDatabase(source, incoming);
      using db = new Connection(incoming);
      // A heater that was on by hand that night must not come on again now.
      writeState(db, KEPT_PLUGS, {});
    } catch (error) {
      throw new Error(`Cannot restore ${source}: ${messageOf(error)}. Nothing was changed.`);
    }
    const hadDatabase = moveDatabase(path, aside);
    Deno.renameSync(incoming, path);
    console.log(`Restored ${source}.${hadDatabase ? ` The database before it is now ${aside}.` : ""}`);
  },
};
