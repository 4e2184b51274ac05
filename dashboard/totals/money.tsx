import type { JSX } from "preact";
import type { Energy } from "../../routes/schemas/history.ts";
import type { SavingReply } from "../../routes/schemas/saving.ts";
import { inWords, money } from "../format.ts";
import { Stat } from "../parts/basics.tsx";
import type { Value } from "../types.ts";

/** A period's totals. Its saving is fetched apart, since that can take longer. */
export interface Account {
  energy: Energy | undefined;
  saving: SavingReply | undefined;
}

interface Amount {
  label: string;
  read(account: Account): Value | undefined;
  /** Whether it means anything for this house. If so it is shown, even when it is unknown. */
  applies(energy: Energy): boolean;
}

const AMOUNTS: readonly Amount[] = [
  { label: "Cost", read: (it) => it.energy?.cost, applies: () => true },
  { label: "Export income", read: (it) => it.energy?.export_income, applies: (it) => !!it.grid_export_wh },
  {
    label: "Saved in all",
    read: (it) => it.saving?.saving,
    applies: (it) => it.solar_wh !== null || !!it.battery_charge_wh || !!it.battery_discharge_wh,
  },
  { label: "By diverting", read: (it) => it.energy?.diversion_saving, applies: (it) => it.diverted_wh !== null },
];

/** What the saving is measured against, or why money is missing. */
function explanationOf(energy: Energy, reply: SavingReply | undefined): string | undefined {
  if (!reply) return undefined;
  const { saving, cost, export_income: income, currency, reason } = reply;
  if (saving !== null && cost !== null && income !== null) {
    // From the figures as they are shown, so that it is not a penny out from them.
    const shown = (amount: number): number => Number(amount.toFixed(2));
    const without = inWords(money(shown(saving) + shown(cost) - shown(income), currency));
    const sources = energy.battery_charge_wh || energy.battery_discharge_wh ? "solar or battery" : "solar";
    return `With no ${sources}, the same use would have cost ${without}.`;
  }
  const lacksPrice = reason === "price-unknown" || (cost === null && energy.grid_import_wh !== null);
  if (lacksPrice) return "Some of this time has no price, so its money is unknown.";
  if (reason === "use-unknown") {
    return "The saving is unknown, since the house's use is not known for all of this time.";
  }
  return undefined;
}

/** A period's money, or what it takes to have some. */
export function Money({ of, before }: { of: Account; before: Account | undefined }): JSX.Element | null {
  const { energy, saving } = of;
  if (!energy || (energy.cost === null && !saving)) return null;
  if (saving?.reason === "no-tariff") {
    return (
      <p class="money note">
        No money is shown, since the hub does not know your prices. <a href="#settings">Set your tariff</a>
      </p>
    );
  }

  function noteOf({ label, read }: Amount): string | undefined {
    if (before?.energy) return `before: ${inWords(money(read(before), before.energy.currency))}`;
    if (read(of) === null) return "unknown";
    if (label !== "Cost" || !energy?.standing_charge) return undefined;
    return `with ${inWords(money(energy.standing_charge, energy.currency))} standing charge`;
  }

  return (
    <div class="money">
      <dl class="stats">
        {AMOUNTS.filter((it) => it.applies(energy)).map((it) => (
          <Stat key={it.label} label={it.label} of={money(it.read(of), energy.currency)} note={noteOf(it)} />
        ))}
      </dl>
      <p class="note">{explanationOf(energy, saving)}</p>
    </div>
  );
}
