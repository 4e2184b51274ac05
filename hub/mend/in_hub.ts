// Changes to the past in a running hub.
import { copyInBackground } from "../../actors/caretaker.ts";
import { runJob, workOffAll } from "../../actors/recorder/recorder.ts";
import { breathe } from "../../actors/runtime/clock.ts";
import { secretsOf } from "../../config/settings.ts";
import { endUndo, putBack, type UndoLog } from "../../db/mend/undo.ts";
import { overlapOf } from "../../energy/time.ts";
import type { Hub } from "../hub.ts";
import { pauseHub } from "../start.ts";
import { type ChangeReport, mend } from "./mend.ts";
import type { RequestKind } from "./requests.ts";
import { Refusal, type Workshop } from "./workshop.ts";

/** Does what `mend` does, while the hub goes on. */
export function mendInHub(hub: Hub, kind: RequestKind, keys: unknown, confirmed: boolean): Promise<ChangeReport> {
  return alone(hub, async () => {
    const report = await mend(workshopOf(hub), kind, keys, confirmed);
    if (!report.done) return report;
    // What those imports replaced may now be wrong too, or have another name.
    hub.edits.undoLogs.clear();
    hub.system.log.info("history", `${report.summary[0]}${report.copy ? ` The copy is ${report.copy}` : ""}`);
    return report;
  });
}

/** Puts back what an import replaced. */
export function undoImport(hub: Hub, id: string): Promise<void> {
  const { store, recorder, edits: { undoLogs } } = hub;
  return alone(hub, async () => {
    const log = undoLogs.get(id);
    if (!log?.replaced) {
      throw new Refusal("not found", "That import can no longer be undone. wattshed forget removes its values.");
    }
    const logs = [...undoLogs.values()];
    if (logs.slice(logs.indexOf(log) + 1).some((later) => overlap(log, later))) {
      throw new Refusal("conflict", "A later import has replaced some of its values. Undo that one first.");
    }
    await workOffAll(recorder);
    for (const replaced of log.replaced.toReversed()) {
      await runJob(recorder, () => store.db.withoutFlushing(() => store.transaction(() => putBack(store, replaced))));
      await breathe();
    }
    await runJob(recorder, () => store.transaction(() => endUndo(store, log)));
    store.corrections++;
    undoLogs.delete(id);
    await workOffAll(recorder);
    hub.system.log.info("import", "an import was undone");
  });
}

function overlap(one: UndoLog, other: UndoLog): boolean {
  const sharesTime = one.span && other.span && overlapOf(one.span, other.span);
  return Boolean(sharesTime) && !one.columns.isDisjointFrom(other.columns);
}

/** Runs a change to history, or refuses it if another one or an import is going on. */
export function alone<T>({ edits }: Hub, work: () => Promise<T>): Promise<T> {
  if (edits.isBusy) {
    throw new Refusal("conflict", "History is being changed or imported to. Try again when that is done.");
  }
  return edits.change(work);
}

function workshopOf(hub: Hub): Workshop {
  const { store, config, system, place, recorder } = hub;
  return {
    store,
    config,
    system,
    place,
    run: (job) => runJob(recorder, job),
    workOff: () => workOffAll(recorder),
    copyTo: (file) => copyInBackground(hub, file),
    runAlone: (job) =>
      pauseHub(hub, async () => {
        // The config changes in the same step as history, so that no post comes between. The server stays as it is.
        await runJob(recorder, () => hub.config = { ...job(), http: hub.config.http, timeZone: hub.config.timeZone });
        system.log.hide(secretsOf(hub.config));
        await system.bus.publish("config", hub.config);
      }),
  };
}
