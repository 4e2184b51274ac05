import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { PlanReport } from "../../routes/schemas/plan.ts";
import { needToken, send } from "../api.ts";
import { CLOCK, periodAt, showTime } from "../calendar.ts";
import { inWords, measure, money, power } from "../format.ts";
import { useAction } from "../hooks.ts";
import { Stat, Trouble } from "../parts/basics.tsx";
import { inHouseholdWords } from "../words/messages.ts";
import { type Mode, MODE_LOOKS } from "./modes.ts";

const LENGTHS = {
  "30m": "30 minutes",
  "1h": "1 hour",
  "2h": "2 hours",
  "4h": "4 hours",
  "8h": "8 hours",
  "24h": "24 hours",
};

interface OrderCardProps {
  plan: PlanReport;
  timeZone: string;
  onChange(): void;
}

/** A time of day, with its weekday unless it is today. */
function when(time: string, plan: PlanReport, timeZone: string): string {
  const seconds = Date.parse(time) / 1000;
  const today = periodAt("day", Date.parse(plan.time) / 1000, timeZone);
  return showTime(seconds, timeZone, seconds < today.to ? CLOCK : { weekday: "short", ...CLOCK });
}

function orderInWords({ mode, watts }: { mode: Mode; watts: number }): string {
  const { label } = MODE_LOOKS[mode];
  return watts > 0 ? `${label} at ${inWords(power(watts))}` : label;
}

/** What the battery does now and next, and why, with the buttons that overrule that. */
export function OrderCard({ plan, timeZone, onChange }: OrderCardProps): JSX.Element {
  const { busy, error, run } = useAction();
  const [length, setLength] = useState("1h");
  const { next, override } = plan;
  const choose = (mode: Mode | "auto"): Promise<void> =>
    run(async () => {
      await needToken();
      await send("PUT", "plan", mode === "auto" ? { mode } : { mode, for: length });
      onChange();
    });
  return (
    <section class="card order" aria-label="The battery now">
      <Trouble text={plan.problem} />
      <h2>{inHouseholdWords(plan.reason)}</h2>
      {next && (
        <p>
          <b>Next, at {when(next.time, plan, timeZone)}.</b> {inHouseholdWords(next.reason)}
        </p>
      )}
      {plan.control === "advise" && (
        <p class="advice">
          <b>Advice only: nothing is sent to the inverter.</b> To have the hub follow the plan, change Battery under
          {" "}
          <a href="#settings">Settings</a>.
        </p>
      )}
      {plan.in_force && <p class="quiet">The inverter was last told: {orderInWords(plan.in_force)}</p>}
      <dl class="stats">
        <Stat label="Charge now" of={measure("charge_pct", plan.charge_pct)} />
        <Stat label="Saving ahead" of={money(plan.saving, plan.currency)} />
      </dl>
      {override && (
        <p role="status">
          <b>Set by hand: {MODE_LOOKS[override.mode].label} until {when(override.until, plan, timeZone)}.</b>{" "}
          Auto goes back to the plan.
        </p>
      )}
      <label class="row">
        <span>Overrule the plan for</span>
        <select value={length} onInput={(event) => setLength(event.currentTarget.value)}>
          {Object.entries(LENGTHS).map(([value, label]) => <option key={value} value={value}>{label}</option>)}
        </select>
      </label>
      <div class="choice" role="group" aria-label="Mode of the battery" aria-busy={busy}>
        <button type="button" aria-pressed={!override} onClick={() => choose("auto")}>Auto</button>
        {plan.modes.map((mode) => (
          <button
            key={mode}
            type="button"
            aria-pressed={override?.mode === mode}
            onClick={() => choose(mode)}
          >
            {MODE_LOOKS[mode].label}
          </button>
        ))}
      </div>
      <Trouble text={error} />
    </section>
  );
}
