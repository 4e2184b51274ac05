// Makes a copy on another thread, so that the hub goes on switching meanwhile.
import { messageOf } from "../energy/text/errors.ts";
import { copyDatabase } from "./backup.ts";

const thread = globalThis as unknown as Pick<Worker, "onmessage" | "postMessage">;

thread.onmessage = async ({ data: [source, target] }) => {
  try {
    thread.postMessage(await copyDatabase(source, target));
  } catch (error) {
    thread.postMessage(messageOf(error));
  }
};
