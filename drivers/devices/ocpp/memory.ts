import { messageOf } from "../../../energy/text/errors.ts";
import type { BaseHost } from "../../driver.ts";

/** Stores a value. A failing disk has a fault of its own, and must not leave a charger unanswered. */
export async function tryToRemember(host: BaseHost, key: string, value: unknown): Promise<void> {
  await host.remember(key, value).catch((error) => host.note(`could not store its ${key}: ${messageOf(error)}`));
}
