// A throw-away certificate for a simulator. node:crypto makes keys but not certificates, so this writes the DER.
import { Buffer } from "node:buffer";
import { generateKeyPairSync, sign, X509Certificate } from "node:crypto";

const TAG = {
  integer: 0x02,
  bits: 0x03,
  octets: 0x04,
  oid: 0x06,
  utf8: 0x0c,
  utcTime: 0x17,
  sequence: 0x30,
  set: 0x31,
  dnsName: 0x82,
  version: 0xa0,
  extensions: 0xa3,
};
const COMMON_NAME = "550403";
const ALTERNATIVE_NAME = "551d11";
const ECDSA_WITH_SHA256 = "2a8648ce3d040302";

/** One DER value of up to 65,535 bytes. */
function der(tag: keyof typeof TAG, ...parts: Uint8Array[]): Buffer {
  const content = Buffer.concat(parts);
  const size = content.length;
  const length = size < 0x80 ? [size] : size < 0x100 ? [0x81, size] : [0x82, size >> 8, size & 0xff];
  return Buffer.concat([Uint8Array.of(TAG[tag], ...length), content]);
}

/** A new P-256 key and a certificate signed with it, both as PEM. */
export function selfSigned(commonName: string): { key: string; cert: string; fingerprint: string } {
  const { publicKey, privateKey } = generateKeyPairSync("ec", { namedCurve: "P-256" });
  const oid = (hex: string): Buffer => der("oid", Buffer.from(hex, "hex"));
  const algorithm = der("sequence", oid(ECDSA_WITH_SHA256));
  const name = der("sequence", der("set", der("sequence", oid(COMMON_NAME), der("utf8", Buffer.from(commonName)))));
  const hostNames = der("octets", der("sequence", der("dnsName", Buffer.from(commonName))));
  const signed = der(
    "sequence",
    der("version", der("integer", Uint8Array.of(2))), // Version 3.
    der("integer", Uint8Array.of(1)), // The serial number.
    algorithm,
    name,
    der("sequence", ...["250101000000Z", "491231235959Z"].map((time) => der("utcTime", Buffer.from(time)))),
    name,
    publicKey.export({ type: "spki", format: "der" }),
    der("extensions", der("sequence", der("sequence", oid(ALTERNATIVE_NAME), hostNames))),
  );
  const signature = der("bits", Uint8Array.of(0), sign("sha256", signed, privateKey));
  const certificate = new X509Certificate(der("sequence", signed, algorithm, signature));
  return {
    key: String(privateKey.export({ type: "pkcs8", format: "pem" })),
    cert: certificate.toString(),
    fingerprint: certificate.fingerprint256,
  };
}
