import type { JSX } from "preact";
import { Trouble } from "../parts/basics.tsx";
import { Icon } from "../parts/icon.tsx";
import { Messages } from "./messages.tsx";
import { imports, type Receipt } from "./queue.ts";
import { counted, headline } from "./summary.ts";

/** What was imported, with its Undo. Only files that count, and lost nothing, get a tick. */
export function ReceiptLine({ receipt }: { receipt: Receipt }): JSX.Element {
  const { results, undos, state } = receipt;
  const reports = results.map((it) => it.report);
  const rows = reports.reduce((sum, it) => sum + it.rows, 0);
  const problemCount = reports.reduce((sum, it) => sum + it.problem_count, 0);
  const counts = reports.some((it) => it.counts);
  const isSound = reports.every((it) => it.counts) && problemCount === 0;

  if (state.kind === "undone") {
    return <p class="receipt quiet" role="status">Undone: {headline(reports)}</p>;
  }
  return (
    <div class="receipt">
      <div class="row">
        <div role="status">
          <p class={isSound ? "success" : "caution"}>
            <Icon name={isSound ? "ok" : "warning"} />
            <span>{counts ? headline(reports) : "Stored, but nothing in it counts towards the house"}</span>
          </p>
          <p class="quiet">Imported {counted(rows, "row")} from {counted(results.length, "file")}.</p>
        </div>
        {undos.length > 0 && (
          <button
            type="button"
            disabled={state.kind === "undoing"}
            onClick={() => imports.undo(receipt)}
          >
            Undo
          </button>
        )}
      </div>
      {state.kind === "stuck" && <Trouble text={state.error} />}
      <Messages results={results} />
    </div>
  );
}
