// Sends each order to a link's dimmer or to its relay, whichever the device turns out to have.
import type { Link } from "../../driver.ts";
import type { Dimmer } from "./dimmer.ts";
import { notADimmer } from "./dimmer_keys.ts";
import type { SamePlug } from "./same_plug.ts";

/** What a link does with a device that is not known to be a dimmer. */
export interface RelayPort {
  read(): Promise<unknown>;
  /** Reads the device too, and so may find that it is a dimmer. */
  switchTo(on: boolean): Promise<void>;
  keepOn(): Promise<void>;
}

/** The calls of a link that give orders. */
export type Orders = Required<Pick<Link, "switchTo" | "keepOn" | "setPower">>;

/** Makes those calls. A level is noted before any request, so that `keepOn` repeats it even if this call fails. */
export function ordersFor(samePlug: SamePlug, dimmer: Dimmer, relay: RelayPort): Orders {
  function switchTo(on: boolean): Promise<void> {
    dimmer.wantSwitched(on);
    return samePlug.switch(on, async () => {
      if (dimmer.state) return await dimmer.send();
      await relay.switchTo(on);
      // A dimmer that had not been read before has only now shown what it is, and still needs its level.
      if (on && dimmer.state) await dimmer.send();
    });
  }

  async function setPower(watts: number, fullW: number): Promise<void> {
    if (Number.isNaN(watts) || watts <= 0) return await switchTo(false);
    dimmer.wantPower(watts, fullW);
    if (dimmer.isAsWanted) return;
    await samePlug.switch(true, async () => {
      if (!dimmer.state) await relay.read();
      if (dimmer.state) return await dimmer.send();
      await relay.switchTo(false);
      throw notADimmer();
    });
  }

  function keepOn(): Promise<void> {
    return samePlug.switch(true, () => dimmer.state ? dimmer.send() : relay.keepOn());
  }

  return { switchTo, setPower, keepOn };
}
