// What is proposed for the devices that have more than one fingerprint, or more than a line to say.
import type { Identity, Place } from "./finding.ts";

/** Where a reply came from. `url` is its origin. */
export interface Site extends Place {
  url: string;
}

/** Advice for a device that is locked. */
export const ADD_PASSWORD = "It has a password. Add it as the password setting.";
/** Advice for a device that gets no config. */
const NO_DRIVER = "The hub has no driver for it yet.";

/** A Shelly of any generation. */
export function shelly({ url }: Site, model: string | undefined, id: string | undefined, isLocked: boolean): Identity {
  return { maker: "Shelly", model, id, advice: isLocked ? ADD_PASSWORD : undefined, config: { driver: "shelly", url } };
}

/** A device that runs Tasmota. */
export function tasmota({ url }: Site, more: Partial<Identity>): Identity {
  return { maker: "Tasmota", config: { driver: "tasmota", url }, ...more };
}

/** A Fronius with the Solar API. */
export function fronius({ url }: Site, advice?: string): Identity {
  return { maker: "Fronius", advice, config: { driver: "fronius", url } };
}

/** An Envoy, from its `/info`. */
export function envoy(xml: string, site: Site): Identity {
  const needsToken = xml.includes("<web-tokens>true<");
  // Firmware that wants a token takes it only over HTTPS.
  const url = needsToken && site.port === 80 ? site.url.replace("http:", "https:") : site.url;
  return {
    maker: "Enphase",
    model: "Envoy",
    id: /<sn>([^<]*)</.exec(xml)?.[1],
    advice: needsToken
      ? "Get an owner's token at entrez.enphaseenergy.com, and add it as the token setting."
      : undefined,
    config: { driver: "envoy", url },
  };
}

/** A HomeWizard that has not said which it is. */
export function homeWizard({ url }: Site, more: Partial<Identity> = {}): Identity {
  return { maker: "HomeWizard", config: { driver: "homewizard", url }, ...more };
}

/** A HomeWizard by its product type. Only meters are read. */
export function homeWizardModel(model: string, id: string | undefined, site: Site): Identity {
  if (model === "HWE-P1") return homeWizard(site, { model, id });
  if (!/^(HWE-KWH|SDM)/.test(model)) return { maker: "HomeWizard", model, id, advice: NO_DRIVER };
  return homeWizard(site, { model, id, advice: "Set measures to what it is on: grid, solar or load." });
}

/** A Powerwall's gateway. */
export function powerwall({ host, port }: Site, id?: string): Identity {
  return {
    maker: "Tesla",
    model: "Powerwall",
    id,
    advice: "Add the gateway's customer password, not the Tesla account's, as the password setting.",
    config: { driver: "powerwall", host, ...port !== 80 && port !== 443 && { port } },
  };
}

/** A sonnenBatterie. */
export function sonnen({ url }: Site): Identity {
  return { maker: "sonnen", model: "sonnenBatterie", config: { driver: "sonnen", url } };
}
