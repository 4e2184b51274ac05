import type { UndoLog } from "../db/mend/undo.ts";

/** Enough for a folder of a Sunny Beam's days. */
const MOST_UNDO_LOGS = 200;

/** What undo logs may hold together: 32 MB. */
const MOST_VALUES = 4_000_000;

/** Keeps imports and the owner's changes to the past apart, and remembers how to take recent imports back. */
export class HistoryEdits {
  /** By an id that cannot be guessed from another run's, oldest first. */
  readonly undoLogs: Map<string, UndoLog> = new Map();
  #changing: Promise<unknown> | undefined;
  #imports = 0;

  /** Whether a change or an import is going on. */
  get isBusy(): boolean {
    return this.#changing !== undefined || this.#imports > 0;
  }

  /** Runs a change. Call it only when nothing else is going on. */
  async change<T>(work: () => Promise<T>): Promise<T> {
    const done = work();
    this.#changing = done.catch(() => {});
    try {
      return await done;
    } finally {
      this.#changing = undefined;
    }
  }

  /** Runs an import, once any change has ended. */
  async import<T>(work: () => Promise<T>): Promise<T> {
    while (this.#changing) await this.#changing;
    this.#imports++;
    try {
      return await work();
    } finally {
      this.#imports--;
    }
  }

  /** Keeps an import's log, and gives its id. Null if it changed nothing, or replaced too much to keep. */
  keep(log: UndoLog): string | null {
    if (!log.span) return null;
    // Earlier logs would put back values from under this import.
    if (!log.replaced) {
      this.undoLogs.clear();
      return null;
    }
    const id = crypto.randomUUID();
    this.undoLogs.set(id, log);
    for (const oldest of this.undoLogs.keys()) {
      const values = [...this.undoLogs.values()].reduce((sum, it) => sum + it.values, 0);
      if (this.undoLogs.size <= MOST_UNDO_LOGS && values <= MOST_VALUES) break;
      this.undoLogs.delete(oldest);
    }
    return id;
  }
}
