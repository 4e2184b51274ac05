import type { JSX } from "preact";
import type { Energy } from "../../routes/schemas/history.ts";
import { energy, inWords, money, type Quantity } from "../format.ts";
import type { Value } from "../types.ts";
import { Stat } from "./basics.tsx";

type Reading = (of: Energy) => Quantity | undefined;

const known = (value: Value, show: (value: number) => Quantity): Quantity | undefined =>
  value === null ? undefined : show(value);

/** The share of the house's use that did not come from the grid. */
const selfSufficiency: Reading = ({ load_wh: load, grid_import_wh: bought, solar_wh: solar }) =>
  load && bought !== null && solar !== null
    ? [String(Math.round(100 * Math.max(1 - bought / load, 0))), "%"]
    : undefined;

const STATS: [label: string, read: Reading, tone?: string][] = [
  ["Solar", (it) => known(it.solar_wh, energy), "solar"],
  // With no source but the grid, use is the import over again.
  ["Used", (it) => it.solar_wh === null && it.grid_import_wh !== null ? undefined : known(it.load_wh, energy), "load"],
  ["Self-sufficient", selfSufficiency],
  ["Imported", (it) => known(it.grid_import_wh, energy), "grid"],
  [
    "Exported",
    (it) => it.solar_wh === null && !it.grid_export_wh ? undefined : known(it.grid_export_wh, energy),
    "export",
  ],
  ["Diverted", (it) => known(it.diverted_wh, energy), "diverted"],
  ["Cost", (it) => known(it.cost, (cost) => money(cost, it.currency))],
  ["Export income", (it) => known(it.export_income || null, (income) => money(income, it.currency))],
  ["Diverting saved", (it) => known(it.diversion_saving, (saving) => money(saving, it.currency))],
];

/** A smaller difference between the figures is rounding, or not worth a sentence. */
const NOTICED = { wh: 500, share: 0.05 };

/** Why the figures do not add up, if they plainly do not. */
function imbalanceOf({ unbalanced_wh: unbalanced, load_wh: load }: Energy): string | undefined {
  if (unbalanced === null || Math.abs(unbalanced) < Math.max(NOTICED.wh, NOTICED.share * (load ?? 0))) return undefined;
  const amount = inWords(energy(Math.abs(unbalanced)));
  return unbalanced > 0
    ? `Another ${amount} came in. An inverter lost it, or a device was silent for a time.`
    : `Use is ${amount} more than came in. A device was silent for a time, or is not read.`;
}

function standingChargeOf({ standing_charge: charge, currency }: Energy): string | undefined {
  return charge ? `with ${inWords(money(charge, currency))} standing charge` : undefined;
}

/** A period's energy and money, as far as this house knows them, beside those of the period `before` if it is given. */
export function Totals({ of, before }: { of: Energy | undefined; before?: Energy | undefined }): JSX.Element | null {
  if (!of) return null;
  const stats = STATS.flatMap(([label, read, tone]) => {
    const now = read(of);
    if (!now) return [];
    const then = before && read(before);
    const comparison = before && `before: ${then ? inWords(then) : "unknown"}`;
    const detail = label === "Cost" ? standingChargeOf(of) : undefined;
    return [<Stat key={label} label={label} of={now} tone={tone} note={comparison ?? detail} />];
  });
  if (stats.length === 0) return <p class="quiet">No energy is recorded for this time.</p>;
  const imbalance = imbalanceOf(of);
  return (
    <>
      <dl class="stats">{stats}</dl>
      {imbalance && <p class="quiet">{imbalance}</p>}
    </>
  );
}
