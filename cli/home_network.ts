import type { Destinations } from "../drivers/discovery/on_network.ts";

const SMA_GROUP = "239.12.255.254";
const SMA_PORT = 9522;

/** Where a search with no address calls. Only `serve` and `discover` pass this on, so the demo and tests cannot call. */
export const HOME_NETWORK: Destinations = {
  from: "0.0.0.0",
  mdns: { host: "224.0.0.251", port: 5353 },
  sticks: { host: "255.255.255.255", port: 48_899 },
  speedwire: { host: SMA_GROUP, port: SMA_PORT },
  meters: { port: SMA_PORT, group: SMA_GROUP },
};
