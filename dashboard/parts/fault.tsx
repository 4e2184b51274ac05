import type { JSX } from "preact";
import type { Fault } from "../../routes/schemas/health.ts";
import { needToken, send } from "../api.ts";
import { useAction } from "../hooks.ts";
import { ownerOf } from "../words/messages.ts";
import { Trouble } from "./basics.tsx";

interface FaultNoticeProps {
  fault: Fault;
  /** Whether to say whose it is. A device's own card has no need to. */
  named?: boolean;
  onReleased(): void;
}

/** A fault with its cause and cure, and the button that ends it if the owner can. */
export function FaultNotice({ fault, named = true, onReleased }: FaultNoticeProps): JSX.Element {
  const { busy, error, run } = useAction();
  const owner = ownerOf(fault.who);

  async function release(): Promise<void> {
    await needToken();
    await send("DELETE", `faults/${encodeURIComponent(fault.who)}`);
    onReleased();
  }

  return (
    <div class="fault">
      <Trouble text={named ? `${owner}: ${fault.message}` : fault.message} />
      {fault.release && <button type="button" disabled={busy} onClick={() => run(release)}>{fault.release}</button>}
      <Trouble text={error} />
    </div>
  );
}
