// The files that wait to be imported, and those that have been. The hub takes one file at a time.
import { useEffect, useState } from "preact/hooks";
import { needToken } from "../api.ts";
import { byKind } from "./kinds.ts";
import { type Answers, isImportable, NO_ANSWERS, type Result, sendFile, undoImport } from "./requests.ts";

/** How far a lot has got. `done` counts its files. */
export type Stage =
  | { kind: "waiting" }
  | { kind: "reading"; done: number }
  | { kind: "previewed" }
  | { kind: "importing"; done: number }
  | { kind: "failed"; error: string };

/** Files that are previewed and imported as one. */
export interface Lot {
  id: number;
  files: File[];
  answers: Answers;
  stage: Stage;
  /** The last preview. It stays while the next is made, so that nothing jumps. */
  results: Result[];
}

/** A lot that has been imported. */
export interface Receipt {
  id: number;
  results: Result[];
  /** The imports that can still be taken back, oldest first. */
  undos: string[];
  state: { kind: "imported" } | { kind: "undoing" } | { kind: "undone" } | { kind: "stuck"; error: string };
}

function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** A result less the notes that its preview has already shown. */
function withNewsOnly({ file, report }: Result, previews: readonly Result[]): Result {
  const shown = previews.find((it) => it.file === file)?.report.notes ?? [];
  return { file, report: { ...report, overlap: [], notes: report.notes.filter((it) => !shown.includes(it)) } };
}

/** Only the first lot is worked on. */
class ImportQueue {
  lots: Lot[] = [];
  /** The newest is first. */
  receipts: Receipt[] = [];
  onChange = (): void => {};
  #lastId = 0;
  #work = Promise.resolve();

  /** Takes files that were dropped together. */
  add(files: File[]): void {
    if (files.length === 0) return;
    this.lots.push(this.#lotOf(files, NO_ANSWERS));
    this.#previewNext();
  }

  /** Previews a lot again, with these answers. */
  answer(lot: Lot, answers: Answers): void {
    lot.answers = answers;
    lot.stage = { kind: "waiting" };
    this.#previewNext();
  }

  /** Drops a lot unimported. */
  discard(lot: Lot): void {
    this.lots = this.lots.filter((it) => it !== lot);
    this.#previewNext();
  }

  /** Imports the files of a lot that have anything to store. The others stay, for the owner to settle. */
  import(lot: Lot): void {
    lot.stage = { kind: "importing", done: 0 };
    this.#inTurn(async () => {
      const results: Result[] = [];
      try {
        for (const { file } of lot.results.filter(isImportable)) {
          results.push(await sendFile(file, lot.answers, false));
          this.#enter(lot, { kind: "importing", done: results.length });
        }
        lot.stage = { kind: "waiting" };
      } catch (error) {
        lot.stage = { kind: "failed", error: messageOf(error) };
      }
      this.#settle(lot, results.filter(isImportable));
    });
  }

  /** Takes a lot's imports back, the newest first. */
  undo(receipt: Receipt): void {
    receipt.state = { kind: "undoing" };
    this.#inTurn(async () => {
      try {
        for (const undo of [...receipt.undos].reverse()) {
          await undoImport(undo);
          receipt.undos.pop();
        }
        receipt.state = { kind: "undone" };
      } catch (error) {
        receipt.state = { kind: "stuck", error: messageOf(error) };
      }
      // The open preview has told of history as it was.
      const [open] = this.lots;
      if (open?.stage.kind === "previewed") this.answer(open, open.answers);
    });
  }

  #settle(lot: Lot, imported: Result[]): void {
    if (imported.length > 0) {
      const undos = imported.flatMap(({ report }) => report.undo ?? []);
      const results = imported.map((it) => withNewsOnly(it, lot.results));
      this.receipts.unshift({ id: ++this.#lastId, results, undos, state: { kind: "imported" } });
    }
    lot.files = lot.files.filter((file) => !imported.some((it) => it.file === file));
    lot.results = lot.results.filter((it) => lot.files.includes(it.file));
    if (lot.files.length === 0) this.discard(lot);
    else this.#previewNext();
  }

  #previewNext(): void {
    this.#inTurn(async () => {
      const [lot] = this.lots;
      if (lot?.stage.kind !== "waiting") return;
      await this.#preview(lot).catch((error) => lot.stage = { kind: "failed", error: messageOf(error) });
    });
  }

  async #preview(lot: Lot): Promise<void> {
    await needToken();
    const { answers } = lot;
    const results: Result[] = [];
    for (const file of lot.files) {
      this.#enter(lot, { kind: "reading", done: results.length });
      results.push(await sendFile(file, answers, true));
      const isOutOfDate = lot.stage.kind === "waiting" || !this.lots.includes(lot);
      if (isOutOfDate) return;
    }
    const [own = [], ...others] = byKind(results);
    lot.results = own;
    lot.files = own.map((it) => it.file);
    lot.stage = { kind: "previewed" };
    this.lots.splice(1, 0, ...others.map((kind) => this.#lotOf(kind.map((it) => it.file), answers)));
  }

  #lotOf(files: File[], answers: Answers): Lot {
    return { id: ++this.#lastId, files, answers, stage: { kind: "waiting" }, results: [] };
  }

  #enter(lot: Lot, stage: Stage): void {
    lot.stage = stage;
    this.onChange();
  }

  #inTurn(job: () => Promise<void>): void {
    this.onChange();
    this.#work = this.#work.then(job).then(() => this.onChange());
  }
}

/** It outlives the view, so an import carries on, and can be undone, after a look at History. */
export const imports: ImportQueue = new ImportQueue();

/** Draws a component again whenever the queue changes. */
export function useImports(): void {
  const [, setRound] = useState(0);
  useEffect(() => {
    imports.onChange = () => setRound((it) => it + 1);
    return () => void (imports.onChange = () => {});
  }, []);
}
