// No authority vouches for a gateway's certificate, so the hub trusts the first one that it sees and no other.
import { type BaseHost, DeviceError } from "../../driver.ts";
import { setting } from "../../options.ts";

/** A SHA-256 fingerprint, with or without colons. It is given back as `node:tls` writes it. */
export const fingerprint = setting("a SHA-256 fingerprint of 64 hex digits", (it) => {
  const digits = it.replaceAll(":", "").toUpperCase();
  return /^[0-9A-F]{64}$/.test(digits) ? digits.match(/../g)!.join(":") : undefined;
});

interface Pin {
  address: string;
  fingerprint: string;
}

/** Resolves once `seen` is the stored pin, and throws if it may not be. `chosen` is the config's own fingerprint. */
export async function checkPin(
  host: BaseHost,
  address: string,
  seen: string,
  chosen: string | undefined,
): Promise<void> {
  const stored = host.recall<Pin>("certificate");
  // A pin that never led to a login may be from a mistyped address. It binds that address only.
  const pinned = stored && (stored.address === address || host.recall("token")) ? stored.fingerprint : undefined;
  if (seen !== (chosen ?? pinned ?? seen)) {
    host.count("wrong_certificates");
    throw new DeviceError(
      `the certificate at ${address} is not the ${chosen ? "one in the config" : "one that the hub has pinned"}, ` +
        `so no password or token was sent. If this is your gateway, as after an update or a reset, ` +
        `set devices.${host.name}.fingerprint to "${seen}".`,
    );
  }
  if (seen === pinned) return;
  await host.remember("certificate", { address, fingerprint: seen } satisfies Pin);
  if (!chosen) host.note(`trusting the first certificate seen, with the fingerprint ${seen}`);
}
