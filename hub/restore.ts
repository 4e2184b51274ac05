// Restores a backup under a running hub.
import { copyOnThread, startCaretaker } from "../actors/caretaker.ts";
import { KEPT_PLUGS, startRecorder } from "../actors/recorder/recorder.ts";
import { DAMAGED } from "../db/backup.ts";
import { migrate } from "../db/migrations.ts";
import { databasePath } from "../db/open.ts";
import { asidePath } from "../db/restore.ts";
import { Connection } from "../db/sqlite.ts";
import { writeState } from "../db/state.ts";
import { messageOf } from "../energy/text/errors.ts";
import type { Hub } from "./hub.ts";
import { alone } from "./mend/in_hub.ts";
import { Refusal } from "./mend/workshop.ts";
import { pauseHub } from "./start.ts";
import { openStore } from "./storage.ts";

/** The faults that are about the database that was replaced. */
const FAULTS_OF_A_DATABASE = [DAMAGED[0], "storage", "history", "clock"];

/**
 * Checks a backup, and goes on from it as after a restart. Gives the file that the replaced database is kept in.
 * It works in the backup's folder, which must be on the data folder's disk.
 */
export async function restoreInHub(hub: Hub, backup: string): Promise<string> {
  const incoming = `${backup}.checked`;
  try {
    await copyOnThread(backup, incoming);
    prepare(hub, incoming);
  } catch (error) {
    // The advice that follows the cause is for the command line.
    const cause = messageOf(error).replace(/\. Choose another folder.*/, "");
    throw new Refusal("bad request", `That file cannot be restored: ${cause}. Nothing was changed.`);
  }
  const aside = asidePath(databasePath(hub.dataFolder), hub.system.clock.now());
  await alone(hub, () => pauseHub(hub, () => swap(hub, incoming, aside)));
  hub.system.log.info("history", `restored from an upload. The database before it is now ${aside}`);
  return aside;
}

/** Whatever can go wrong in opening it does so now, while the hub still has its own. */
function prepare({ config }: Hub, path: string): void {
  using db = new Connection(path);
  migrate(db);
  openStore(db, config, () => {});
  // A heater that was on by hand that night must not come on again now.
  writeState(db, KEPT_PLUGS, {});
}

async function swap(hub: Hub, incoming: string, aside: string): Promise<void> {
  const { system, folder } = hub;
  await hub.caretaker.stop();
  await hub.recorder.stop();
  try {
    folder.replaceDatabase(incoming, aside);
    hub.edits.undoLogs.clear();
    for (const who of FAULTS_OF_A_DATABASE) system.log.forget(who);
  } catch (error) {
    throw new Refusal("conflict", `Nothing was restored: ${messageOf(error)}`);
  } finally {
    const { corrections } = hub.store;
    hub.store = openStore(folder.db, hub.config, (news) => system.log.warn("history", news));
    hub.store.corrections = corrections + 1;
    hub.recorder = startRecorder(system, hub.store);
    hub.caretaker = startCaretaker(hub);
  }
}
