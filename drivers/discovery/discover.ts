// Finding devices, when the owner asks. Nothing here sends a password or changes a device.
import type { Clock } from "../../energy/time.ts";
import { parseTarget } from "./address.ts";
import { type Ports, searchAddress, USUAL_PORTS } from "./at_address.ts";
import type { Finding } from "./finding.ts";
import { type Destinations, searchNetwork } from "./on_network.ts";
import { type Found, report } from "./report.ts";
import { type Configured, Search } from "./search.ts";

/** The search cannot start, for want of a good address. */
export class BadAddress extends Error {}

/** What to search, and from where. */
export interface Question {
  /** As the owner typed it. Without it, the hub calls out to `destinations`. */
  address: string | undefined;
  destinations: Destinations | undefined;
  devices: readonly Configured[];
  clock: Clock;
  ports?: Ports;
}

/** What a search found, and what else the owner should know. */
export interface Discovery {
  found: Found[];
  notes: string[];
}

const EXAMPLES = "such as 192.168.1.20, inverter.lan:1502 or http://plug.lan";

const NOTHING_HEARD =
  "Nothing was found, which is normal: many devices do not announce themselves, and many networks " +
  "do not pass announcements on. Look the device up in your router's list, and search with its address.";

const NOTHING_THERE = "Nothing that the hub knows answered. Check the address, and that the device's local API or " +
  "Modbus TCP is on. A P1 bridge is found only with its port, and an inverter may sleep at night.";

/** Searches one address, or the network. Finding nothing is no error. */
export async function discover(question: Question): Promise<Discovery> {
  using search = new Search(question.clock, question.devices);
  const found = await report(await find(question, search), search);
  if (found.length === 0) search.notes.add(question.address?.trim() ? NOTHING_THERE : NOTHING_HEARD);
  return { found, notes: [...search.notes] };
}

function find({ address, destinations, ports = USUAL_PORTS }: Question, search: Search): Promise<Finding[]> {
  if (address?.trim()) {
    const target = parseTarget(address);
    // The address is not repeated, as it may hold a password.
    if (!target) throw new BadAddress(`Give the address of one device, ${EXAMPLES}.`);
    return searchAddress(target, ports, search);
  }
  if (!destinations) throw new BadAddress(`This hub does not search the network. Give an address, ${EXAMPLES}.`);
  return searchNetwork(destinations, ports, search);
}
