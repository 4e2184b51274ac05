import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { useAction } from "../hooks.ts";
import { Trouble } from "../parts/basics.tsx";
import { filesOf } from "./dropped.ts";
import { LotPreview } from "./lot_preview.tsx";
import { imports, useImports } from "./queue.ts";
import { ReceiptLine } from "./receipt_line.tsx";
import { counted } from "./summary.ts";

/** Takes files of history, dropped or chosen, and shows what each would give before it is imported. */
export function ImportBox({ timeZone }: { timeZone: string }): JSX.Element {
  useImports();
  const [isOver, setOver] = useState(false);
  const { error, run } = useAction();
  const [open, ...waiting] = imports.lots;
  const waitingCount = waiting.flatMap((lot) => lot.files).length;

  function onDragOver(event: DragEvent): void {
    event.preventDefault();
    setOver(true);
  }

  function onDrop(event: DragEvent): void {
    event.preventDefault();
    setOver(false);
    run(async () => {
      const files = await filesOf(event.dataTransfer);
      if (files.length === 0) throw new Error("There is no CSV, XML, xlsx or zip file in that.");
      imports.add(files);
    });
  }

  function onChoose(input: HTMLInputElement): void {
    imports.add([...input.files ?? []]);
    input.value = "";
  }

  return (
    <section
      class={`card drop ${isOver ? "over" : ""}`}
      aria-label="Import"
      onDragOver={onDragOver}
      onDragLeave={() => setOver(false)}
      onDrop={onDrop}
    >
      <div class="heading">
        <h2>Import history</h2>
        <label class="button">
          Choose files
          <input type="file" multiple class="unseen" onChange={(event) => onChoose(event.currentTarget)} />
        </label>
      </div>
      {!open && (
        <p class="quiet">
          Drop the file that your supplier, portal or logger gave you: CSV, xlsx, XML or zip. You see what it holds
          before anything is stored.
        </p>
      )}
      <Trouble text={error} />
      {open && <LotPreview key={open.id} lot={open} timeZone={timeZone} />}
      {waitingCount > 0 && <p class="quiet">Next in turn: {counted(waitingCount, "more file")}.</p>}
      {imports.receipts.map((receipt) => <ReceiptLine key={receipt.id} receipt={receipt} />)}
    </section>
  );
}
