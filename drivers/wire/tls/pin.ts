// No authority vouches for a device's own certificate, so the hub trusts the first one that it sees and no other.
import { type BaseHost, DeviceError } from "../../driver.ts";
import { setting } from "../../options.ts";

/** A SHA-256 fingerprint, with or without colons. It is given back as `node:tls` writes it. */
const fingerprint = setting("a SHA-256 fingerprint of 64 hex digits", (it) => {
  const digits = it.replaceAll(":", "").toUpperCase();
  return /^[0-9A-F]{64}$/.test(digits) ? digits.match(/../g)!.join(":") : undefined;
});

/** The `fingerprint` key. */
export const fingerprintKey = fingerprint.optional().describe(
  "The SHA-256 fingerprint of the one certificate to trust. If left out, the first one seen is pinned",
);

interface Pin {
  address: string;
  fingerprint: string;
}

/** Whose certificate it should be. */
export interface Expected {
  /** What messages call the device, such as `gateway`. */
  kind: string;
  address: string;
  /** The config's own fingerprint. */
  chosen: string | undefined;
  /** Whether a pin from another address holds here too. */
  followsDevice: boolean;
}

/** A certificate that is not the pinned one. */
export class WrongCertificate extends DeviceError {}

/** Resolves once `seen` is the stored pin, and throws if it may not be. */
export async function checkPin(host: BaseHost, seen: string, expected: Expected): Promise<void> {
  const { kind, address, chosen, followsDevice } = expected;
  const stored = host.recall<Pin>("certificate");
  const pinned = stored?.address === address || followsDevice ? stored?.fingerprint : undefined;
  if (seen !== (chosen ?? pinned ?? seen)) {
    host.count("wrong_certificates");
    throw new WrongCertificate(
      `the certificate at ${address} is not the ${chosen ? "one in the config" : "one that the hub has pinned"}, ` +
        `so no password or token was sent. If this is your ${kind}, as after an update or a reset, ` +
        `set devices.${host.name}.fingerprint to "${seen}".`,
    );
  }
  if (seen === pinned) return;
  await replacePin(host, address, seen);
  if (!chosen) host.note(`trusting the first certificate seen, with the fingerprint ${seen}`);
}

/** Makes `seen` the pin, whatever it was. */
export async function replacePin(host: BaseHost, address: string, seen: string): Promise<void> {
  const stored = host.recall<Pin>("certificate");
  if (stored?.address === address && stored.fingerprint === seen) return;
  await host.remember("certificate", { address, fingerprint: seen } satisfies Pin);
}
