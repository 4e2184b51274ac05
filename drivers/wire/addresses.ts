import { BlockList, isIP } from "node:net";

/** Makes a test for membership of some addresses or ranges. An IPv4 address in IPv6 form counts as IPv4. */
export function inRanges(ranges: readonly string[]): (address: string | undefined) => boolean {
  const list = new BlockList();
  const family = (address: string): "ipv4" | "ipv6" => isIP(address) === 4 ? "ipv4" : "ipv6";
  for (const range of ranges) {
    const [address = "", bits] = range.split("/");
    if (bits === undefined) list.addAddress(address, family(address));
    else list.addSubnet(address, Number(bits), family(address));
  }
  // A meter asks again and again, and the list is slow to answer.
  const answers = new Map<string, boolean>();
  return (given = "") => {
    if (answers.has(given)) return answers.get(given)!;
    if (answers.size >= 100) answers.clear();
    const address = given.replace(/^::ffff:(?=\d+\.)|%.*$/gi, "");
    return answers.set(given, isIP(address) !== 0 && list.check(address, family(address))).get(given)!;
  };
}

const LOOPBACK = ["127.0.0.0/8", "::1"];

/** Whether an address is this machine's loopback. */
export const isLoopback: (address: string | undefined) => boolean = inRanges(LOOPBACK);

/** Loopback, and the ranges that are not routed on the internet. */
export const isPrivate: (address: string | undefined) => boolean = inRanges([
  ...LOOPBACK,
  ...["10.0.0.0/8", "172.16.0.0/12", "192.168.0.0/16", "169.254.0.0/16", "fc00::/7", "fe80::/10"],
]);
