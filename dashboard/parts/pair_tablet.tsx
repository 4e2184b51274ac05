import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Invitation } from "../../routes/schemas/pair.ts";
import { needToken, send } from "../api.ts";
import { useAction } from "../hooks.ts";
import { Dialog, Trouble } from "./basics.tsx";

const PIXELS_A_SQUARE = 6;

/** A button that shows a link and a QR code, which let another browser in. */
export function PairTablet(): JSX.Element {
  const [invitation, setInvitation] = useState<Invitation>();
  const { busy, error, run } = useAction();
  const invite = (): Promise<void> =>
    run(async () => {
      await needToken();
      setInvitation(await send<Invitation>("POST", "pair/links", { address: new URL(".", location.href).href }));
    });
  return (
    <>
      <button type="button" aria-busy={busy} onClick={invite}>Pair a tablet</button>
      <Trouble text={error} />
      {invitation && <InvitationDialog invitation={invitation} onClose={() => setInvitation(undefined)} />}
    </>
  );
}

function InvitationDialog({ invitation, onClose }: { invitation: Invitation; onClose(): void }): JSX.Element {
  return (
    <Dialog id="pair" heading="Pair a tablet" onClose={onClose}>
      <p>
        Scan this with the tablet's camera, or open the link there. It works once, within 10 minutes, and lets that
        browser change anything.
      </p>
      <QrCode rows={invitation.qr} />
      {[invitation.link, ...invitation.other_links].map((link) => <pre key={link}><code>{link}</code></pre>)}
      {invitation.this_machine_only && (
        <Trouble text="That address works only on this computer. Open the dashboard at the address that the tablet will use, and pair from there." />
      )}
      <div class="buttons">
        <button type="button" onClick={onClose}>Close</button>
      </div>
    </Dialog>
  );
}

/** Black on white in the dark theme too, since not every camera reads it the other way round. */
function QrCode({ rows }: { rows: readonly string[] }): JSX.Element {
  const squares = rows.flatMap((row, y) => [...row].map((square, x) => square === "1" ? `M${x} ${y}h1v1h-1z` : ""));
  const size = rows.length;
  return (
    <svg role="img" aria-label="The link as a QR code" viewBox={`0 0 ${size} ${size}`} width={size * PIXELS_A_SQUARE}>
      <rect width={size} height={size} fill="#fff" />
      <path d={squares.join("")} fill="#000" shape-rendering="crispEdges" />
    </svg>
  );
}
