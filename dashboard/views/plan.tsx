import type { JSX } from "preact";
import type { PlanReport } from "../../routes/schemas/plan.ts";
import { useGet } from "../hooks.ts";
import type { ViewProps } from "../house.ts";
import { Trouble } from "../parts/basics.tsx";
import { ForecastCard } from "../planning/forecast_card.tsx";
import { OrderCard } from "../planning/order_card.tsx";
import { ReplayCard } from "../planning/replay_card.tsx";
import { Timeline } from "../planning/timeline.tsx";

/** The battery's plan, if there is a battery; and for any house, the forecast and what a battery would have saved. */
export function Plan({ settings: { timezone } }: ViewProps): JSX.Element {
  const { data, error, isMissing, reload } = useGet<PlanReport>("plan", 10_000);
  const plan = isMissing ? undefined : data;
  const hasAnswered = data !== undefined || error !== undefined;
  return (
    <>
      <h1>Plan</h1>
      {error && !isMissing && (
        <div class="wide">
          <Trouble text={plan ? `This plan may be out of date. ${error}` : error} />
        </div>
      )}
      {isMissing && (
        <section class="card wide" aria-label="No battery">
          <p>
            There is no battery to plan for. If you have one, give its size under{" "}
            <a href="#settings">Settings</a>. The hub only advises until you let it command the inverter.
          </p>
        </section>
      )}
      {plan && <OrderCard plan={plan} timeZone={timezone} onChange={reload} />}
      {plan && <Timeline plan={plan} timeZone={timezone} />}
      {hasAnswered && <ReplayCard key={plan ? "own" : "trial"} hasBattery={plan !== undefined} />}
      {hasAnswered && <ForecastCard timeZone={timezone} />}
    </>
  );
}
