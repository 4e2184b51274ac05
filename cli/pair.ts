import { MINUTE } from "../energy/time.ts";
import { CODE_LIFETIME_MS } from "../routes/pairing_codes.ts";
import type { Invitation } from "../routes/schemas/pair.ts";
import type { Command } from "./command.ts";
import { runningHub } from "./running_hub.ts";

/** By whether the upper and the lower half of a character are dark. The light parts are drawn, as for a dark terminal. */
const BLOCKS: Readonly<Record<string, string>> = { "00": "█", "01": "▀", "10": "▄", "11": " " };

const WHITE_ON_BLACK = "\x1b[97;40m";
const USUAL_COLOURS = "\x1b[0m";

export const pair: Command = {
  summary: "Prints a link that lets one browser in. Give the hub's ADDRESS if it is behind a proxy or in a container.",
  positionals: ["[ADDRESS]"],
  async run(invocation): Promise<void> {
    const api = runningHub(invocation);
    if (!api) throw new Error(`No hub is running on ${invocation.dataFolder}. Start it, or give its folder as --data.`);
    const [address] = invocation.positionals;
    const reply = await api("/api/pair/links", { method: "POST", body: JSON.stringify({ address }) });
    console.log(invitationText(await reply.json()));
  },
};

/** A pairing link and its QR code, for a terminal. */
export function invitationText(invitation: Invitation): string {
  const advice = invitation.this_machine_only
    ? "That address works only on this machine. For another, run: wattshed pair ADDRESS"
    : "For another link, run: wattshed pair";
  return [
    "",
    ...qrLines(invitation.qr),
    "",
    `Scan the code or open the link, within ${CODE_LIFETIME_MS / MINUTE} minutes. It lets one browser in.`,
    `  ${invitation.link}`,
    ...invitation.other_links.map((link) => `  or ${link}`),
    advice,
    "",
  ].join("\n");
}

/** Two rows go in a line, which makes them about square. */
function qrLines(rows: readonly string[]): string[] {
  const hasColours = Deno.stdout.isTerminal() && !Deno.noColor;
  const lines: string[] = [];
  for (let y = 0; y < rows.length; y += 2) {
    const line = [...rows[y] ?? ""].map((upper, x) => BLOCKS[upper + (rows[y + 1]?.[x] ?? "0")]).join("");
    lines.push(hasColours ? WHITE_ON_BLACK + line + USUAL_COLOURS : line);
  }
  return lines;
}
