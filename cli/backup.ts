import { existsSync } from "node:fs";
import { copyDatabase, openCopy } from "../db/backup.ts";
import { databasePath } from "../db/open.ts";
import { messageOf } from "../energy/text/errors.ts";
import type { Command } from "./command.ts";
import { runningHub } from "./running_hub.ts";

export const backup: Command = {
  summary: "Writes a checked copy of the database, whether or not the hub is running.",
  positionals: ["FILE"],
  async run(invocation): Promise<void> {
    const [source, target] = [databasePath(invocation.dataFolder), invocation.positionals[0]!];
    if (!existsSync(source)) throw new Error(`There is nothing to back up: ${source} does not exist.`);
    try {
      if (existsSync(target) && Deno.statSync(target).size > 0) openCopy(target).close();
    } catch {
      throw new Error(`${target} exists and is not a backup, so it is not replaced. Name a new file.`);
    }
    // Any query makes the hub write what it has polled in the last minute.
    await runningHub(invocation)?.("/api/energy?money=false").then((reply) => reply.arrayBuffer(), () => {});
    try {
      await copyDatabase(source, target);
    } catch (error) {
      throw new Error(`Cannot copy ${source} to ${target}: ${messageOf(error)}.`);
    }
    console.log(`Wrote ${target}, ${(Deno.statSync(target).size / 1e6).toFixed(1)} MB. The config is not in it.`);
  },
};
