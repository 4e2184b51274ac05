import { type Clock, SECOND } from "../../energy/time.ts";
import { type Found, TelegramFinder } from "../devices/p1/finder.ts";
import { textAt, valuesOf } from "../devices/p1/values.ts";
import { openSocket } from "../wire/byte_stream.ts";
import type { Finding, Identity, Place } from "./finding.ts";

/** The slowest meters send every 10 s, and take a second over it. */
const TELEGRAM_MS = 12 * SECOND;

const METER_ID = "0-0:96.1.1";

const ENCRYPTS = "It encrypts its telegrams. Ask the grid company for the key, and use a bridge that decrypts.";

/** Listens for a smart meter behind a bridge, and sends nothing. */
export async function identifyP1(place: Place, clock: Clock): Promise<Finding | undefined> {
  const heard = Promise.withResolvers<Identity | undefined>();
  const cancel = clock.after(TELEGRAM_MS, () => heard.resolve(undefined));
  const finder = new TelegramFinder();
  const wire = openSocket(place.host, place.port, {
    opened: () => {},
    data(bytes): void {
      const identity = finder.push(bytes).map((found) => identityOf(found, place)).find((it) => it);
      if (identity) heard.resolve(identity);
    },
    ended: () => heard.resolve(undefined),
  });
  const identity = await heard.promise;
  cancel();
  wire.close();
  return identity && { ...place, ...identity };
}

function identityOf(found: Found, { host, port }: Place): Identity | undefined {
  const maker = "P1 smart meter";
  if (found.kind === "damaged") return undefined;
  if (found.kind === "encrypted") return { maker, advice: ENCRYPTS };
  const { telegram } = found;
  const meter = { maker, model: telegram.header.slice(1), id: textAt(telegram, METER_ID)?.slice(1, -1) };
  if (valuesOf(telegram).grid_w === undefined) return { ...meter, advice: "Its telegrams hold no electric power." };
  return { ...meter, config: { driver: "p1", host, port } };
}
