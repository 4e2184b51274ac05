// Renames a device in the config and in history. Those are two files, so the wish is written down first. After a kill
// between the two, the next start sees by the config whether to finish or to drop it.
import { ownerOf } from "../../config/devices.ts";
import { type PreparedEdit, prepareEdit } from "../../config/edit.ts";
import { nameAfter, renameDevice, type Renaming } from "../../config/rename.ts";
import type { Config } from "../../config/settings.ts";
import { renameDevices } from "../../db/mend/rename.ts";
import { clearState, readState, writeState } from "../../db/state.ts";
import type { Store } from "../../db/store.ts";
import { DEVICE_NAME, HOUSE, splitColumn } from "../../energy/fields.ts";
import { messageOf } from "../../energy/text/errors.ts";
import { quote, suggest } from "../../energy/text/text.ts";
import { extentOf } from "../history.ts";
import { renameMemories } from "./memories.ts";
import type { RequestOf } from "./requests.ts";
import { contentsOf, storedDevices, storedNames } from "./stored_fields.ts";
import { type Proposal, Refusal, type Workshop } from "./workshop.ts";

const WISH = "renaming";

export function proposeRenaming(workshop: Workshop, { device: from, name: to }: RequestOf<"rename">): Proposal {
  const { store, config } = workshop;
  const device = config.devices.get(from);
  // The owner may have changed the name in the config already.
  const renaming = { from, to, hasUnits: (device ?? config.devices.get(to))?.driver.hasUnits ?? false };
  checkNames(workshop, renaming);
  if (device) editFor(workshop, renaming);

  const names = storedNames(store).filter((name) => isRenamed(renaming, splitColumn(name)[0]));
  const span = extentOf(store);
  const summary = [`Renames ${from} to ${to} in ${device ? "the config and in " : ""}history. No figure changes.`];
  if (device?.posted) summary.push(`If it posts to an address that holds its name, change that to ${to}.`);
  if (device) summary.push("A running hub switches its plugs off meanwhile, as at a restart.");
  if (config.outputs.size > 0) summary.push(`Outputs use ${to} from now on. What they have sent keeps the old name.`);

  const carryOut = (): Promise<void> | void =>
    device
      ? workshop.runAlone(() => renameBoth(store, renaming, editFor(workshop, renaming)))
      : workshop.run(() => store.transaction(() => renameStored(store, renaming)));
  return { summary, fields: span ? contentsOf(store, names, span) : [], span: undefined, needsCopy: true, carryOut };
}

function isRenamed(renaming: Renaming, device: string): boolean {
  return nameAfter(renaming, device) !== device;
}

function checkNames({ store, config }: Workshop, renaming: Renaming): void {
  const { from, to } = renaming;
  const stored = storedDevices(store);
  const known = [...new Set([...config.devices.keys(), ...stored])];
  if (!known.includes(from)) {
    throw new Refusal("not found", `There is no device called ${quote(from)}.${suggest(from, known)}`);
  }
  const owner = ownerOf(config, from);
  if (owner && owner.name !== from) {
    throw new Refusal("bad request", `${from} is a unit of ${owner.name}. Rename that.`);
  }
  if (!DEVICE_NAME.test(to) || to === HOUSE) {
    const rule = 'up to 32 lower-case letters, digits, _ and -, a letter first, and not "house"';
    throw new Refusal("bad request", `${quote(to)} cannot be a device's name. It needs ${rule}.`);
  }
  const taken = to === from || (owner && config.devices.has(to)) ? to : takenName(store, renaming);
  if (!taken) return;
  const cure = stored.includes(taken) && !config.devices.has(taken)
    ? "It has history of its own, so choose another"
    : "Choose another";
  const isRenamedByHand = !owner && config.devices.has(taken) && stored.includes(taken);
  const note = isRenamedByHand ? ` If they are one device, leave them: each name counts in its own time.` : "";
  throw new Refusal("conflict", `The name ${taken} is taken. ${cure}.${note}`);
}

/** A name that the renaming needs, and that has history of its own. */
function takenName(store: Store, renaming: Renaming): string | undefined {
  const stored = storedDevices(store);
  const moved = stored.filter((device) => isRenamed(renaming, device));
  return [renaming.to, ...moved.map((device) => nameAfter(renaming, device))].find((name) => stored.includes(name));
}

function editFor({ place }: Workshop, renaming: Renaming): PreparedEdit {
  try {
    return prepareEdit(place.configFile, place.environment, renameDevice(renaming));
  } catch (error) {
    throw new Refusal("conflict", `Nothing was changed, because the config file cannot be edited. ${messageOf(error)}`);
  }
}

function renameBoth(store: Store, renaming: Renaming, edit: PreparedEdit): Config {
  store.transaction(() => writeState(store.db, WISH, renaming));
  let isWritten = false;
  try {
    store.transaction(() => {
      renameStored(store, renaming);
      edit.write();
      isWritten = true;
    });
  } catch (error) {
    if (isWritten) edit.revert();
    store.transaction(() => clearState(store.db, WISH));
    throw new Refusal("conflict", `Nothing was renamed: ${messageOf(error)}`);
  }
  return edit.config;
}

function renameStored(store: Store, renaming: Renaming): void {
  const nameOf = (device: string): string => nameAfter(renaming, device);
  renameDevices(store, nameOf);
  renameMemories(store, nameOf);
  clearState(store.db, WISH);
}

/** Finishes or drops a renaming that was cut short, and says which. */
export function settleRenaming(store: Store, { devices }: Config): string | undefined {
  const renaming = readState<Renaming>(store.db, WISH);
  // A command that runs without the config cannot tell.
  if (!renaming || !(devices.has(renaming.from) || devices.has(renaming.to))) return undefined;
  const canFinish = !devices.has(renaming.from) && !takenName(store, renaming);
  store.transaction(() => canFinish ? renameStored(store, renaming) : clearState(store.db, WISH));
  const what = `the renaming of ${renaming.from} to ${renaming.to} was cut short`;
  return canFinish ? `${what}, and is now finished` : `${what}. History keeps the old name`;
}
