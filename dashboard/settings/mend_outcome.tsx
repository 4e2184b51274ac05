import type { JSX } from "preact";
import type { ChangeReply } from "../../routes/schemas/mend.ts";
import { fieldTitle } from "../field_names.ts";
import { energy, inWords, money } from "../format.ts";
import { Success } from "../parts/device_form.tsx";

/** A sentence that the hub wrote for the command line, as it applies to the form. */
export function inReadingWords(sentence: string, columns: readonly string[]): string {
  return sentence
    .replace(/[\w-]+\.\w+/g, (name) => columns.includes(name) ? `“${fieldTitle(name)}”` : name)
    .replace("name it after a comma", "tick it as well");
}

interface MendOutcomeProps {
  change: ChangeReply;
  columns: readonly string[];
  currency: string | null;
}

/** What a change to the past would do, or has done. */
export function MendOutcome({ change, columns, currency }: MendOutcomeProps): JSX.Element {
  const { done, summary, copy, before, after } = change;
  const totals = (of: NonNullable<typeof before>): string =>
    `solar ${inWords(energy(of.solar_wh))}, imported ${inWords(energy(of.grid_import_wh))}, ` +
    `exported ${inWords(energy(of.grid_export_wh))}, cost ${inWords(money(of.cost, currency))}`;
  return (
    <div class="entry" aria-live="polite">
      {summary.map((sentence) => <p key={sentence}>{inReadingWords(sentence, columns)}</p>)}
      {before && <p class="quiet">{done ? "Before" : "That time now has"}: {totals(before)}</p>}
      {after && <p>Now: {totals(after)}</p>}
      {done && <Success text={copy ? `Done. History as it was is kept on the hub, as ${copy}` : "Done."} />}
    </div>
  );
}
