import type { Log } from "../actors/runtime/log.ts";
import type { Config } from "../config/settings.ts";
import { messageOf } from "../energy/text/errors.ts";
import { withLink } from "./probe.ts";

/** For a hub that cannot start. After a power cut an mPower is on, and nothing else is going to switch it off. */
export async function switchRuledPlugsOff(
  { rules, devices, timeZone }: Config,
  dataFolder: string,
  log: Log,
): Promise<void> {
  const bench = { clock: log.clock, timeZone, dataFolder, recall: (): undefined => undefined };
  for (const { plug } of rules) {
    await withLink(devices.get(plug)!, bench, (link) => link.switchTo!(false)).then(
      () => log.info(plug, "switched off, since the hub cannot run"),
      (error) => log.warn(plug, `may be on, and the hub cannot run: ${messageOf(error)}`),
    );
  }
}
