import { Unreachable } from "../../http.ts";

/** A Powerwall's address on its own Wi-Fi. */
const OWN_WIFI = "192.168.91.1";

const NO_ROUTE =
  `From firmware 25.10, ${OWN_WIFI} answers only a computer on the Powerwall's own Wi-Fi, not through a router.`;
const OWN_SUBNET =
  "A Powerwall 3 may answer only on its wired port, on a subnet of its own such as 10.42.1.x, with a DHCP server there.";

/** Where a gateway at `host:port` did not answer, adds to the error what Tesla's networking may have to do with it. */
export function withWiringAdvice(error: unknown, address: string, hasAnsweredBefore: boolean): unknown {
  if (!(error instanceof Unreachable)) return error;
  // An update can close this route, so it is a cause even where it once worked.
  if (address.startsWith(`${OWN_WIFI}:`)) error.message += ` ${NO_ROUTE}`;
  else if (!hasAnsweredBefore) error.message += ` ${OWN_SUBNET}`;
  return error;
}
