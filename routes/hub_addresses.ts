// Where a phone or a tablet can reach the hub.
import { isLoopback, isPrivate } from "../drivers/wire/addresses.ts";

/** Home routers mostly hand out the first of these. Containers' own networks are mostly in the last. */
const HOME_PREFIXES = ["192.168.", "10.", "172."];

/** Whether an address means the machine that it is opened on. */
export function isOwnMachine({ hostname }: URL): boolean {
  return hostname === "localhost" || isLoopback(hostname.replace(/^\[|\]$/g, ""));
}

/** The addresses to offer, likeliest first, to someone who reaches the hub at `known`. `listensOn` is `http.host`. */
export function addressesToOffer(known: URL, listensOn: string, machineAddresses = ownAddresses): URL[] {
  const listensEverywhere = listensOn === "0.0.0.0" || listensOn === "::";
  if (!listensEverywhere || !isOwnMachine(known)) return [known];
  const addresses = machineAddresses().filter(isPrivate);
  const atHome = HOME_PREFIXES.flatMap((prefix) => addresses.filter((address) => address.startsWith(prefix)));
  return [...atHome.map((hostname) => Object.assign(new URL(known), { hostname })), known];
}

/** Empty for a hub that was started without the permission to ask. */
function ownAddresses(): string[] {
  if (Deno.permissions.querySync({ name: "sys", kind: "networkInterfaces" }).state !== "granted") return [];
  return Deno.networkInterfaces().map(({ address }) => address);
}
