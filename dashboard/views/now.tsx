import type { JSX } from "preact";
import type { Health } from "../../routes/schemas/health.ts";
import type { Plug } from "../../routes/schemas/plugs.ts";
import { periodAt } from "../calendar.ts";
import { useGet } from "../hooks.ts";
import { headline, partsOf, type ViewProps } from "../house.ts";
import { Trouble } from "../parts/basics.tsx";
import { FaultNotice } from "../parts/fault.tsx";
import { Flow } from "../parts/flow.tsx";
import { Icon } from "../parts/icon.tsx";
import { PowerChart } from "../parts/power_chart.tsx";
import { Tiles } from "../parts/tiles.tsx";
import { Totals } from "../totals/totals.tsx";
import { useAccount } from "../totals/use_account.ts";
import { ownerOf } from "../words/messages.ts";

/** The page for the wall. */
export function Now(props: ViewProps): JSX.Element {
  const { live, now, settings: { timezone: timeZone } } = props;
  const plugs = useGet<Plug[]>("plugs", 1000).data;
  const health = useGet<Health>("health", 5000);
  const faults = health.data?.faults ?? [];
  const [firstFault] = faults;
  // The page has room to spell out one, and the one that waits for the owner matters most.
  const waitingFault = faults.find(({ release }) => release);
  const range = periodAt("day", now, timeZone);
  const today = useAccount(range, 60_000);
  const has = partsOf(live, props.recent);
  return (
    <>
      <div class="headline">
        <h1>{headline(live, plugs ?? [])}</h1>
        {firstFault && faults.length > (waitingFault ? 1 : 0) && (
          <a href="#devices" class="trouble">
            <Icon name="warning" />
            {faults.length > 1 ? `${faults.length} faults` : `${ownerOf(firstFault.who)} has a fault`}
          </a>
        )}
        {waitingFault && <FaultNotice fault={waitingFault} onReleased={health.reload} />}
      </div>
      {Object.values(has).includes(true)
        ? <Flow live={live} plugs={plugs ?? []} has={has} />
        : (
          <section class="card flow blank">
            <p>No meter or inverter has reported yet.</p>
            <a class="button primary" href="#devices">Set up a device</a>
          </section>
        )}
      <div class="side">
        <section class="card" aria-label="Today">
          <h2>Today</h2>
          <Totals of={today} has={has} />
          <Trouble text={today.error} />
        </section>
        <Tiles {...props} />
      </div>
      <section class="card curve">
        {plugs && (
          <PowerChart
            label="Today's power"
            plugs={plugs.map(({ name }) => name)}
            range={range}
            asked={range}
            timeZone={timeZone}
            refreshMs={60_000}
          />
        )}
      </section>
    </>
  );
}
