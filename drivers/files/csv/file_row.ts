import type { TimedRow } from "../../../energy/history/row_folding.ts";

/** A row, with its line in the file. `isDate` is one that names a day and no time. */
export interface FileRow extends TimedRow {
  line: number;
  isDate: boolean;
}
