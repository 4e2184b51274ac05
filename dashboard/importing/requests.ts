// What the dashboard asks of the hub about a file.
import type { ImportRefusal, ImportReport } from "../../routes/schemas/import.ts";
import { ApiError, request } from "../api.ts";

const MOST_BYTES = 2 ** 31;

/** What the owner has said about some files. */
export interface Answers {
  /** By the query's key, such as `timezone`. */
  options: Readonly<Record<string, string>>;
  /** By a column's name: what follows the `=` of its `map`, such as `solar_w:kW`. */
  columns: ReadonlyMap<string, string>;
}

export const NO_ANSWERS: Answers = { options: {}, columns: new Map() };

/** A file, and what the hub made of it. */
export interface Result {
  file: File;
  report: ImportReport;
}

/** Sends a file. One that the hub stops has a report too. Any other failure is thrown. */
export async function sendFile(file: File, answers: Answers, dryRun: boolean): Promise<Result> {
  // A browser reads no refusal until it has sent the whole file.
  if (file.size > MOST_BYTES) throw new ApiError(`${file.name} is larger than 2 GiB. Split it.`);
  const query = new URLSearchParams(Object.entries(answers.options).filter(([, value]) => value !== ""));
  for (const [name, meaning] of answers.columns) query.append("map", `${name}=${meaning}`);
  query.set("name", file.name);
  query.set("dry-run", String(dryRun));
  try {
    const reply = await request(`import?${query}`, { method: "POST", body: file });
    return { file, report: await reply.json() };
  } catch (error) {
    const { report }: Partial<ImportRefusal> = error instanceof ApiError ? error.problem : {};
    if (!report) throw error;
    return { file, report };
  }
}

/** Takes an import back. */
export async function undoImport(undo: string): Promise<void> {
  await request(`import/${encodeURIComponent(undo)}`, { method: "DELETE" });
}

/** Whether a file has anything to store. */
export function isImportable({ report }: Result): boolean {
  return report.from !== null;
}
