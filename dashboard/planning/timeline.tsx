import type { JSX } from "preact";
import { useMemo, useState } from "preact/hooks";
import type { PlanReport } from "../../routes/schemas/plan.ts";
import { inWords, measure, power, price } from "../format.ts";
import { Chart } from "../parts/chart.tsx";
import { inHouseholdWords } from "../words/messages.ts";
import { batteryLayers, powerLayers, priceLayers } from "./layers.ts";

/** Prices, forecasts, charge and modes, one above the other on one time axis. */
export function Timeline({ plan, timeZone }: { plan: PlanReport; timeZone: string }): JSX.Element {
  const { slots, currency } = plan;
  const cursor = useState<number>();
  const prices = useMemo(() => priceLayers(slots), [slots]);
  const powers = useMemo(() => powerLayers(slots), [slots]);
  const battery = useMemo(() => batteryLayers(slots), [slots]);
  const first = slots[0];
  const last = slots.at(-1);
  if (!first || !last) {
    return (
      <section class="card blank" aria-label="The plan ahead">
        <p>There is no plan yet. It needs the grid, and a reading of the battery's charge.</p>
      </section>
    );
  }

  const [pointedAt] = cursor;
  const pointedSlot = slots.find((it) => pointedAt !== undefined && it.time <= pointedAt && pointedAt < it.end);
  const range = { from: first.time, to: last.end };
  const shared = { range, timeZone, cursor, time: slots.map((it) => it.time), end: last.end, step: "30m" };
  return (
    <section class="card curve timeline" aria-label="The plan ahead">
      {prices.length > 0 && (
        <Chart
          {...shared}
          hidesTimes
          label="Price of a kWh"
          layers={prices}
          show={(it) => inWords(price(it, currency))}
        />
      )}
      {powers.length > 0 && (
        <Chart
          {...shared}
          hidesTimes
          label="Expected power"
          layers={powers}
          show={(it, isExact) => inWords(power(it, isExact))}
        />
      )}
      <Chart
        {...shared}
        label="Battery"
        layers={battery}
        show={(it, isExact) => inWords(measure("charge_pct", it, isExact))}
      />
      <p class="quiet">
        {inHouseholdWords(pointedSlot?.reason ?? "The strips show the battery's mode. Tap a time for its reason.")}
      </p>
      {plan.override && <p class="quiet">This is the plan without the mode that is set by hand.</p>}
      {plan.credit.map((line) => <p key={line} class="note">{line}</p>)}
    </section>
  );
}
