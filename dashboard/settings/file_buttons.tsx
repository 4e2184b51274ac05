import type { ComponentChildren, JSX } from "preact";
import { useState } from "preact/hooks";
import type { Restored } from "../../routes/schemas/sections.ts";
import { request } from "../api.ts";
import { useAction } from "../hooks.ts";
import { Dialog, Trouble } from "../parts/basics.tsx";
import { Success } from "../parts/device_form.tsx";

/** Saves a reply as a file. A plain link could not carry the token. */
export function DownloadButton(
  { path, file, children }: { path: string; file: string; children: ComponentChildren },
): JSX.Element {
  const { busy, error, run } = useAction();

  async function download(): Promise<void> {
    const href = URL.createObjectURL(await (await request(path)).blob());
    Object.assign(document.createElement("a"), { href, download: file }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  }

  return (
    <>
      <button type="button" disabled={busy} onClick={() => run(download)}>{busy ? "Working…" : children}</button>
      <Trouble text={error} />
    </>
  );
}

/** Asks for a backup, and puts it in place once the owner has agreed. */
export function RestoreButton(): JSX.Element {
  const [file, setFile] = useState<File>();
  const [kept, setKept] = useState<string>();
  const { busy, error, run } = useAction();

  function choose({ currentTarget: input }: { currentTarget: HTMLInputElement }): void {
    setFile(input.files?.[0]);
    // So that the same file can be chosen again.
    input.value = "";
  }

  async function restore(): Promise<void> {
    setFile(undefined);
    setKept(undefined);
    const restored: Restored = await (await request("restore", { method: "POST", body: file })).json();
    setKept(restored.kept);
  }

  return (
    <>
      <label class="button">
        {busy ? "Restoring…" : "Restore a backup"}
        <input type="file" class="unseen" disabled={busy} onChange={choose} />
      </label>
      <Trouble text={error} />
      {kept && <Success text={`Restored. The history from before is kept on the hub, as ${kept}`} />}
      {file && (
        <Dialog id="confirm" heading={`Restore ${file.name}?`} onClose={() => setFile(undefined)}>
          <p>
            History goes back to when this backup was made, and plugs switch off for a moment. The file is checked
            first, and today's history is kept on the hub. Settings stay as they are.
          </p>
          <div class="buttons">
            <button type="button" onClick={() => setFile(undefined)}>Cancel</button>
            <button type="button" class="primary" onClick={() => run(restore)}>Restore</button>
          </div>
        </Dialog>
      )}
    </>
  );
}
