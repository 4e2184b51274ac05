/** What `/info` says, to anyone who asks. */
export interface Info {
  serial: string | undefined;
  /** Such as `D7.6.175`. */
  firmware: string;
  needsToken: boolean;
}

const FIRST_WITH_TOKENS = 7;

/** Reads `/info`. It is XML, but the three elements that matter each come once and hold a plain word. */
export function parseInfo(body: string): Info | undefined {
  const element = (name: string): string | undefined =>
    new RegExp(`<${name}>([\\w.-]{1,40})</${name}>`).exec(body)?.[1];
  const firmware = element("software");
  if (!body.includes("</envoy_info>") || firmware === undefined) return undefined;
  const major = Number(/\d+/.exec(firmware)?.[0]);
  return {
    serial: element("sn"),
    firmware,
    needsToken: element("web-tokens") === "true" || major >= FIRST_WITH_TOKENS,
  };
}
