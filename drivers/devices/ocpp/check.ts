import { get } from "node:http";
import { text } from "node:stream/consumers";
import { z } from "zod";
import { type Clock, SECOND } from "../../../energy/time.ts";
import { DeviceError } from "../../driver.ts";
import { readJson } from "../../loose_json.ts";
import { waitUntil } from "../../wire/wait.ts";
import type { Charger } from "./charger.ts";
import { type ChargerPort, PortTaken, type Report, STATUS_PATH } from "./port.ts";

/** Most chargers call again within this time. */
const LISTEN_MS = 15 * SECOND;
const OWN_ADDRESS: Readonly<Record<string, string>> = { "0.0.0.0": "127.0.0.1", "::": "::1" };

const report = z.object({ isConnected: z.boolean(), text: z.string() });

/** Says how a charger is. It sends it no call, and never takes it from a running hub. */
export async function checkCharger(charger: Charger, port: ChargerPort): Promise<string> {
  const holder = port.holderOf(charger.options.id);
  const { isConnected, text } = holder ? holder.report() : await listenFor(charger, port);
  if (!isConnected) throw new DeviceError(text);
  return text;
}

async function listenFor(charger: Charger, port: ChargerPort): Promise<Report> {
  const { host, options: { id } } = charger;
  try {
    await port.expect(id, charger, host.name);
  } catch (error) {
    const theirs = error instanceof PortTaken && await askRunningHub(port, id, host.clock);
    if (!theirs) throw error;
    return theirs;
  }
  await waitUntil(host.clock, LISTEN_MS, () => charger.hasStatus);
  return charger.report();
}

/** Gives undefined unless a hub that knows this charger holds the port. */
function askRunningHub({ address, port }: ChargerPort, id: string, clock: Clock): Promise<Report | undefined> {
  const { promise, resolve } = Promise.withResolvers<string>();
  const target = { host: OWN_ADDRESS[address] ?? address, port, path: STATUS_PATH + encodeURIComponent(id) };
  const request = get(target, (response) => resolve(text(response).catch(() => "")));
  request.on("error", () => resolve(""));
  const cancel = clock.after(2 * SECOND, () => request.destroy());
  return promise.then((body) => readJson(report, body)).finally(cancel);
}
