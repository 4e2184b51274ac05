import type { BaseHost } from "../../driver.ts";
import type { Options } from "./options.ts";
import { Progress } from "./progress.ts";
import { Service } from "./service.ts";

/** Asks for the system's description, which costs one request of the hour's 60. */
export async function checkPvoutput(options: Options, host: BaseHost): Promise<string> {
  const progress = new Progress(host, "check");
  await new Service(options, host, progress).readSystem("live");
  const { system } = progress.state;
  if (!system) return "answered, but the key has no requests left for now. Not checked: the system. Try again later.";
  const { sizeW, intervalMinutes, donor } = system;
  const account = donor ? "donor's" : "free";
  return `the key opens system ${options.system_id}: ${sizeW} W, a status every ${intervalMinutes} minutes, ` +
    `a ${account} account. Not checked: that the key is not the read-only one, and the site's time zone.`;
}
