// A fault, in the words that a phone shows.
import { localIso } from "../../../energy/calendar/calendar.ts";
import type { Instant } from "../../../energy/time.ts";
import type { BaseHost } from "../../driver.ts";
import type { HubEvent } from "../../output.ts";
import type { Notice } from "./topic.ts";

/** The beginning or the end of a fault. */
export type Alert = Extract<HubEvent, { kind: "alert" }>;

/** ntfy refuses a message of over 4,096 bytes, or turns it into a file. These fit even as JSON's escapes. */
const MOST_MESSAGE_CHARACTERS = 600;
const MOST_NAME_CHARACTERS = 100;

const USUAL_PRIORITY = 3;
const SILENT_PRIORITY = 2;

const ISO_TIME = /\d{4}-\d\d-\d\dT[\d:.]+Z/g;

/** The notice for an alert. It gives the time, since it may have waited out an outage. */
export function noticeOf({ who, message, time, active }: Alert, host: BaseHost): Notice {
  const name = shortened(who.replace(/^outputs\./, "sending to "), MOST_NAME_CHARACTERS);
  const problem = inPlainWords(message, host);
  const when = wallTime(time, host);
  if (active) {
    const title = `Wattshed: a problem with ${name}`;
    return { title, message: `${problem}\nNoticed at ${when}.`, priority: USUAL_PRIORITY, tags: ["warning"] };
  }
  const title = `Wattshed: the problem with ${name} is over`;
  const ending = `It ended at ${when}.\nIt was: ${problem}`;
  return { title, message: ending, priority: SILENT_PRIORITY, tags: ["white_check_mark"] };
}

function inPlainWords(message: string, host: BaseHost): string {
  const local = message.replace(ISO_TIME, (text) => Date.parse(text) ? wallTime(Date.parse(text), host) : text);
  // A first word that is a host or a key keeps its spelling.
  const sentence = local.replace(/^[a-z](?=[a-z]* )/, (letter) => letter.toUpperCase());
  return shortened(sentence, MOST_MESSAGE_CHARACTERS);
}

/** Such as `13:05`, or `13:05 on 2026-06-20` if that is not today. */
function wallTime(time: Instant, { clock, timeZone }: BaseHost): string {
  const [date = "", timeOfDay = ""] = localIso(time, timeZone).slice(0, 16).split("T");
  return localIso(clock.now(), timeZone).startsWith(date) ? timeOfDay : `${timeOfDay} on ${date}`;
}

function shortened(text: string, most: number): string {
  return text.length > most ? `${text.slice(0, most).toWellFormed()}…` : text;
}
