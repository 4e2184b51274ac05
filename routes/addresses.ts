import { isIP } from "node:net";

/** Whether a host name is one that no outsider can point at the hub, as a DNS rebinding attack needs to. */
export function isLocalName(hostname: string): boolean {
  const name = hostname.replace(/^\[|\]$|\.$/g, "");
  return isIP(name) !== 0 || !name.includes(".") ||
    /\.(local|localhost|localdomain|lan|home|home\.arpa|internal)$/.test(name);
}
