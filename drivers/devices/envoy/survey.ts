import { quote } from "../../../energy/text/text.ts";
import type { Instant } from "../../../energy/time.ts";
import { DeviceError, type Host } from "../../driver.ts";
import { INVENTORY_PATH, listsAcBattery } from "./batteries.ts";
import { type Clamp, CLAMP_PATHS, parseClamps } from "./clamps.ts";
import { bodyOf, isAbsent, type Session } from "./session.ts";

/** What is fitted to an Envoy. */
export interface Survey {
  time: Instant;
  /** Those in use that the hub reads. */
  clamps: readonly Clamp[];
  /** Only looked for beside clamps: without them the summary is read anyway. */
  hasAcBattery: boolean;
}

const READ_TYPES = ["production", "net-consumption", "total-consumption", "storage"];

/** Logs in afresh, and asks what is fitted. */
export async function survey(session: Session, host: Host): Promise<Survey> {
  await session.open();
  const reply = await session.get(CLAMP_PATHS.list);
  // A list that fails just now must not pass for an Envoy without clamps.
  const listed = isAbsent(reply) ? [] : parseClamps(bodyOf(reply));
  if (!listed) throw session.unusable(CLAMP_PATHS.list, reply);

  const clamps = listed.filter((clamp) => READ_TYPES.includes(clamp.measurementType));
  host.alert("clamps", doubtAbout(clamps));
  return { time: host.clock.now(), clamps, hasAcBattery: clamps.length > 0 && await findsAcBattery(session) };
}

function doubtAbout(clamps: readonly Clamp[]): string | undefined {
  const doubted = clamps.find(({ meteringStatus = "normal" }) => meteringStatus !== "normal");
  if (!doubted?.meteringStatus) return undefined;
  return `the Envoy says ${quote(doubted.meteringStatus)} of its ${doubted.measurementType} clamp, ` +
    "so its figures may be wrong. Ask your installer to check it.";
}

async function findsAcBattery(session: Session): Promise<boolean> {
  try {
    return listsAcBattery(bodyOf(await session.get(INVENTORY_PATH)));
  } catch (error) {
    if (error instanceof DeviceError) return false;
    throw error;
  }
}
