import { isIP } from "node:net";

/** Where a socket connects to. `servername` is what TLS asks for, which cannot be an address. */
export interface Endpoint {
  host: string;
  port: number;
  servername: string | undefined;
}

/** The endpoint of a host as a URL writes it, with an IPv6 address in brackets. */
export function endpointOf(hostname: string, port: number): Endpoint {
  const host = hostname.replace(/^\[|\]$/g, "");
  return { host, port, servername: isIP(host) ? undefined : host };
}
