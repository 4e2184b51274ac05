import { Buffer } from "node:buffer";
import { type Clock, SECOND } from "../../energy/time.ts";
import { openSocket } from "../wire/byte_stream.ts";
import type { Finding, Place } from "./finding.ts";

/** The slowest meters send every 10 s, and take a second over it. */
const TELEGRAM_MS = 12 * SECOND;

const MOST_CHARACTERS = 16_384;

/** A line that starts with `/`, a line of data, and later a line that starts with `!`. */
const TELEGRAM = /^\/(.*)\r?\n([^/!]*^\d-\d:[^!]*)^!/m;

/** Listens for a smart meter behind a bridge, and sends nothing. */
export async function identifyP1({ host, port }: Place, clock: Clock): Promise<Finding | undefined> {
  const telegram = Promise.withResolvers<RegExpExecArray | undefined>();
  const cancel = clock.after(TELEGRAM_MS, () => telegram.resolve(undefined));
  let heard = "";
  const wire = openSocket(host, port, {
    opened: () => {},
    data(bytes): void {
      heard += Buffer.from(bytes.subarray(0, MOST_CHARACTERS)).toString("latin1");
      const found = TELEGRAM.exec(heard) ?? undefined;
      if (found || heard.length > MOST_CHARACTERS) telegram.resolve(found);
    },
    ended: () => telegram.resolve(undefined),
  });
  const [, model, lines] = await telegram.promise ?? [];
  cancel();
  wire.close();
  if (lines === undefined) return undefined;
  const id = /^0-0:96\.1\.1\((\w+)\)/m.exec(lines)?.[1];
  return { host, port, maker: "P1 smart meter", model, id, config: { driver: "p1", host, port } };
}
