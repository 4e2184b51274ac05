import { Unavailable } from "../actors/runtime/actor.ts";
import { SettingError } from "../config/check.ts";
import type { ConfigEdit } from "../config/edit.ts";
import { messageOf } from "../energy/text/errors.ts";
import type { Hub } from "../hub/hub.ts";
import { Refusal } from "../hub/mend/workshop.ts";
import { Problem } from "./problem.ts";

/** Puts an edit of the config in force, or says why the file could not take it. */
export async function reconfigure(hub: Hub, edit: ConfigEdit): Promise<void> {
  try {
    await hub.reconfigure(edit);
  } catch (error) {
    if (error instanceof SettingError || error instanceof Refusal || error instanceof Unavailable) throw error;
    throw new Problem(409, `Nothing was changed, because the config file cannot be edited. ${messageOf(error)}`);
  }
}
