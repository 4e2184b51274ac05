import type { FileOptions, Source } from "../../import.ts";

/** A text file that is ready for a reader. */
export interface TextFile {
  kind: "text";
  /** Where it is within the owner's file, for messages. Empty if it is the whole of that. */
  label: string;
  source: Source;
  /** The decimal mark to read it with, if that is known. */
  decimal: FileOptions["decimal"];
  /** A workbook often has a cover or a summary, so one sheet among several need not be a table. */
  isOneOfSheets: boolean;
}

/** What unpacking comes upon. */
export type Content =
  | TextFile
  | { kind: "refused"; label: string; error: unknown }
  | { kind: "note"; note: string };

/** A message about something inside a file. */
export function labelled(label: string, message: string): string {
  return label ? `${label}: ${message}` : message;
}
