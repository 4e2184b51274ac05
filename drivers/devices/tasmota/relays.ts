// Which relays are on. `StateText` lets an owner rename ON and OFF, or swap them, so the words alone prove nothing.
import { z } from "zod";
import { objectIn, type Reply } from "./replies.ts";

/** What a plug calls its two states. */
export interface StateWords {
  off: unknown;
  on: unknown;
}

/** For a reply that says nothing else of its states. */
export const FACTORY_WORDS: StateWords = { off: "OFF", on: "ON" };

/** A bit for each relay, with relay 1 the lowest. Newer firmware writes it in binary, as text. */
const powerBits = z.union([z.int().min(0), z.string().regex(/^[01]{1,32}$/).transform((it) => parseInt(it, 2))]);

/** Each relay's word in a reply to `Status 11` or `Power`, by its number from 1. An only relay may have no number. */
export function relaysIn(reply: Reply): Map<number, string> {
  const relays = new Map<number, string>();
  for (const [key, word] of Object.entries(objectIn(reply.StatusSTS) ?? reply)) {
    const digits = /^POWER(\d*)$/.exec(key)?.[1];
    if (digits === undefined || typeof word !== "string") continue;
    relays.set(digits === "" ? 1 : Number(digits), word);
  }
  return relays;
}

/** Whether a relay is on, by the bits in a reply to `Status`, which no setting renames. */
export function isOnByBits(reply: Reply, relay: number): boolean | undefined {
  const bits = powerBits.safeParse(objectIn(reply.Status)?.Power).data;
  if (bits === undefined) return undefined;
  return ((bits >>> (relay - 1)) & 1) === 1;
}

/** Whether a word means on. Undefined if it is neither of the two, or both. */
export function isOnByWord(word: string, { off, on }: StateWords): boolean | undefined {
  if (off === on) return undefined;
  if (word === on) return true;
  return word === off ? false : undefined;
}

/** Asks a plug whether a relay is on. `word` is what it has just called that relay's state. */
export async function askIfOn(
  command: (text: string) => Promise<Reply>,
  relay: number,
  word: string,
): Promise<boolean | undefined> {
  const byBits = isOnByBits(await command("Status"), relay);
  if (byBits !== undefined) return byBits;

  const { StateText1: off } = await command("StateText1");
  // Firmware that has neither command only imitates Tasmota, and cannot rename its states.
  if (off === undefined) return isOnByWord(word, FACTORY_WORDS);
  const { StateText2: on } = await command("StateText2");
  // The states may have been renamed between these requests.
  const wordNow = relaysIn(await command("Status 11")).get(relay);
  return wordNow === word ? isOnByWord(word, { off, on }) : undefined;
}
