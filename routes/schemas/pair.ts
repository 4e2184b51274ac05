import { z } from "zod";

/** One pairing code, in each form that a person can use. */
export const invitationSchema = z.object({
  link: z.string().describe("Lets one browser in. The code is in its fragment"),
  other_links: z.array(z.string()).describe("The same code at the hub's other addresses"),
  this_machine_only: z.boolean().describe("True if `link` is on loopback, where no other device can open it"),
  expires: z.iso.datetime(),
  qr: z.array(z.string()).describe("The QR code of `link` with its margin, a row at a time. 1 is dark and 0 is light"),
}).meta({ id: "Invitation" });
export type Invitation = z.infer<typeof invitationSchema>;

/** What a browser gets for its code. */
export const pairedSchema = z.object({ key: z.string().describe("Send it in place of the token") });
export type Paired = z.infer<typeof pairedSchema>;
