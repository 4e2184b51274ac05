import type { JSX } from "preact";
import type { Energy } from "../../routes/schemas/history.ts";
import { figure } from "../format.ts";
import type { Parts } from "../house.ts";
import type { Value } from "../types.ts";
import { ledgerOf, type Side } from "./ledger.ts";
import { type Account, Money } from "./money.tsx";

interface ListProps {
  heading: string;
  side: Side;
  before: Side | undefined;
  digits: number;
}

function List({ heading, side, before, digits }: ListProps): JSX.Element {
  const kwh = (wh: Value): string => wh === null ? "unknown" : figure(wh / 1000, digits);
  const earlierWh = (label: string): Value => before?.entries.find((it) => it.label === label)?.wh ?? null;
  const isPartial = side.totalWh !== null && side.entries.some(({ wh }) => wh === null);
  return (
    <dl aria-label={heading}>
      <div class="sum">
        <dt>{heading}</dt>
        <dd>
          {isPartial && <small>at least&nbsp;</small>}
          {kwh(side.totalWh)}
          {side.totalWh !== null && <small>&nbsp;kWh</small>}
        </dd>
      </div>
      {side.entries.map(({ label, tone, wh }) => (
        <div key={label}>
          <dt class={`swatch ${tone}`}>{label}</dt>
          <dd>{kwh(wh)}</dd>
          {before && <dd class="note">before: {kwh(earlierWh(label))}</dd>}
        </div>
      ))}
    </dl>
  );
}

/** The share of the house's use that did not come from the grid. */
function selfSufficiencyOf(
  { load_wh: loadWh, grid_import_wh: boughtWh, solar_wh: solarWh }: Energy,
): string | undefined {
  if (!loadWh || boughtWh === null || solarWh === null) return undefined;
  return `${Math.round(100 * Math.max(1 - boughtWh / loadWh, 0))}%`;
}

/** A period's energy and money, as far as this house knows them, beside those of the period `before` if it is given. */
export function Totals({ of, before, has }: { of: Account; before?: Account; has: Parts }): JSX.Element | null {
  if (!of.energy) return null;
  const { cameIn, wentTo, digits, doubt } = ledgerOf(of.energy, has);
  if (cameIn.totalWh === null && wentTo.totalWh === null) {
    return <p class="quiet">No energy is recorded for this time.</p>;
  }
  const earlier = before?.energy && ledgerOf(before.energy, has);
  const share = selfSufficiencyOf(of.energy);
  const shareBefore = before?.energy && selfSufficiencyOf(before.energy);
  return (
    <div class="account">
      <div class="ledger">
        <div>
          <List heading="Came in" side={cameIn} before={earlier?.cameIn} digits={digits} />
          {share && <p class="note">{share} self-sufficient{shareBefore && `, and ${shareBefore} before`}</p>}
        </div>
        <List heading="Went to" side={wentTo} before={earlier?.wentTo} digits={digits} />
        {doubt && <p class="note">{doubt}</p>}
        {of.energy.incomplete && <p class="note">Some readings are not counted yet.</p>}
      </div>
      <Money of={of} before={before} />
    </div>
  );
}
