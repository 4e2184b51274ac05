// What a Tasmota dimmer needs beyond the commands of a relay.
import { z } from "zod";
import { type DimmerPort, type DimmerState, Refused } from "../../wire/plugs/dimmer.ts";
import type { TasmotaClient } from "./client.ts";
import { relaysIn } from "./relays.ts";
import { objectIn, type Reply } from "./replies.ts";

/** No gamma correction, no fading, and off after a power cut. */
const HEATER_SETTINGS = ["LedTable 0", "Fade 0", "PowerOnState 0"];

/** Stores the settings now. From then on a new level wears the flash once an hour, not once a second. */
const SAVE_SELDOM = "SaveData 3600";

const level = z.number().min(0).max(100);

/** The level in a reply to `Status 11`, if it is that output's. A dimmer comes after any plain relays. */
export function levelIn(reply: Reply, relay: number): number | undefined {
  const status = objectIn(reply.StatusSTS) ?? reply;
  const isLast = relay === Math.max(...relaysIn(reply).keys());
  if (!isLast || "Color" in status) return undefined;
  return level.safeParse(status.Dimmer).data;
}

/** The link's own requests, which a dimmer shares with a relay. */
export interface SharedRequests {
  command: TasmotaClient["command"];
  read(): Promise<unknown>;
  setTimer(): Promise<unknown>;
  /** Switches it on, which restarts the timer, and confirms that timer. */
  keepOn(): Promise<void>;
  switchOff(): Promise<void>;
}

/** The requests to a dimmer. `lastSeen` gives its output at the last reading. */
export function dimmerPort(requests: SharedRequests, lastSeen: () => DimmerState | undefined): DimmerPort {
  const { command, read, setTimer, keepOn, switchOff } = requests;
  /** Undefined while a level may have been taken that no reading has shown. */
  let readBackPct: number | undefined;

  async function sendLevel(percent: number): Promise<void> {
    const reply = await command(`Dimmer ${percent}`);
    // An on would now bring back its old level.
    if ("Command" in reply) throw new Refused("it answered Dimmer with an error.");
  }

  return {
    advice: "Check DimmerRange, PowerLock and any rules in its console.",
    read,
    switchOff,
    async prepare(): Promise<void> {
      for (const setting of HEATER_SETTINGS) await command(setting);
      // A level switches it on, so the timer is set first.
      await setTimer();
      await command(SAVE_SELDOM);
    },
    async setLevel(percent): Promise<void> {
      const isAtLevel = readBackPct === percent && lastSeen()?.levelPct === percent;
      readBackPct = undefined;
      if (!isAtLevel) await sendLevel(percent);
      await keepOn();
      await read();
      readBackPct = lastSeen()?.levelPct;
    },
  };
}
