import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { FormKey } from "../../routes/schemas/dashboard.ts";
import type { BatteryReplayReport } from "../../routes/schemas/plan.ts";
import { send } from "../api.ts";
import { energy, inWords, money, power } from "../format.ts";
import { useAction } from "../hooks.ts";
import { Field, Form, Trouble } from "../parts/basics.tsx";
import { batterySaving, planSaving } from "./savings.ts";

/** What is typed. Left empty, a key is the config's. */
interface Trial {
  capacity: string;
  maxPower: string;
  mayExport: string;
}

const OWN_BATTERY: Trial = { capacity: "", maxPower: "", mayExport: "" };
const COMMON_BATTERY: Trial = { capacity: "10kWh", maxPower: "3600W", mayExport: "" };

const BILLS = [
  ["no_battery", "No battery"],
  ["normal", "Battery in normal mode"],
  ["plan", "Battery with the plan"],
] as const;

/** A bare number is given the unit that its field's help shows. */
function withUnit(text: string, unit: string): string {
  const typed = text.replaceAll(" ", "");
  return /^[\d.]+$/.test(typed) ? typed + unit : typed;
}

function requestOf({ capacity, maxPower, mayExport }: Trial): Record<string, string | boolean> {
  const request: Record<string, string | boolean> = {};
  if (capacity.trim()) request.capacity = withUnit(capacity, "kWh");
  if (maxPower.trim()) request.max_power = withUnit(maxPower, "W");
  if (mayExport) request.may_export = mayExport === "Yes";
  return request;
}

/** What the plan, and a battery of any size, would have saved. A replay is slow, so it waits for the button. */
export function ReplayCard({ hasBattery }: { hasBattery: boolean }): JSX.Element {
  const [trial, setTrial] = useState(hasBattery ? OWN_BATTERY : COMMON_BATTERY);
  const [report, setReport] = useState<BatteryReplayReport>();
  const { busy, error, run } = useAction();
  const replay = (): Promise<void> =>
    run(async () => {
      setReport(undefined);
      setReport(await send<BatteryReplayReport>("POST", "replay/battery", requestOf(trial)));
    });
  function field(key: keyof Trial, label: string, help: string, choices?: string[]): JSX.Element {
    const formKey: FormKey = {
      key,
      kind: choices ? "choice" : "text",
      choices,
      required: !hasBattery && !choices,
      default: hasBattery ? "as yours" : null,
      help,
    };
    return (
      <Field
        of={formKey}
        label={label}
        value={trial[key]}
        onInput={(text) => setTrial({ ...trial, [key]: text })}
      />
    );
  }
  return (
    <section class="card" aria-label="Savings">
      <h2>{hasBattery ? "What would the plan have saved?" : "What would a battery have saved?"}</h2>
      <p class="quiet">The hub replays up to a year of your own solar, use and prices. Try any size.</p>
      <Form onSubmit={replay}>
        <div class="fields">
          {field("capacity", "Capacity", "Such as 10kWh")}
          {field("maxPower", "Power", "Such as 3600W")}
          {field("mayExport", "May export", "From the battery to the grid", ["Yes", "No"])}
        </div>
        <button type="submit" class="primary" disabled={busy}>
          {busy ? "Working: up to 20 seconds…" : "Work it out"}
        </button>
      </Form>
      <Trouble text={error} />
      {report && <Bills report={report} />}
    </section>
  );
}

function Bills({ report }: { report: BatteryReplayReport }): JSX.Element {
  const { bills, currency } = report;
  const skippedHours = Math.round(report.skipped_hours);
  return (
    <>
      <p role="status">
        <b>{planSaving(report)}</b> {batterySaving(report)}
      </p>
      <table aria-label="Bills">
        <tbody>
          {BILLS.map(([key, label]) => (
            <tr key={key}>
              <th scope="row">{label}</th>
              <td>{inWords(money(bills[key], currency))}</td>
            </tr>
          ))}
        </tbody>
      </table>
      <p class="note">
        Bills for {inWords(energy(report.capacity_wh))} and {inWords(power(report.max_power_w))},{" "}
        {report.may_export ? "with" : "without"}{" "}
        export from the battery. They count the battery's wear, and leave out the standing charge.
        {skippedHours > 0 && ` Hours left out for lack of readings or prices: ${skippedHours.toLocaleString()}.`}
      </p>
    </>
  );
}
