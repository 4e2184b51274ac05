import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { ReplayReport } from "../../routes/schemas/replay.ts";
import type { Rule } from "../../routes/schemas/rules.ts";
import { send } from "../api.ts";
import { energy, inWords, money, title } from "../format.ts";
import { Trouble } from "./basics.tsx";

type Result = ReplayReport["plugs"][number];

const ROWS: [label: string, show: (result: Result, currency: string | null) => string | false][] = [
  ["In all", (it) => inWords(energy(it.solar_wh + it.grid_wh))],
  ["From the sun", (it) => inWords(energy(it.solar_wh))],
  ["From the grid", (it) => inWords(energy(it.grid_wh))],
  ["Switches a day", (it) => it.switches_per_day.toFixed(0)],
  ["Saving", (it, currency) => it.saving !== null && inWords(money(it.saving, currency))],
  ["Grid cost", (it, currency) => it.cost !== null && inWords(money(it.cost, currency))],
];

const METHOD = "Each load draws the power that its meter showed. " +
  "On a day when its tank filled, it takes no more than it really did, even if you ask for hotter water. " +
  "On other days, it takes up to the most that it has taken in a day.";

/** Replays some rules once the typing has paused. */
function useReplay(rules: Rule[] | undefined, pauseMs: number): { replay?: ReplayReport; error?: string } {
  const asked = JSON.stringify(rules);
  const [outcome, setOutcome] = useState<{ asked?: string; replay?: ReplayReport; error?: string }>({});
  useEffect(() => {
    if (!rules || rules.some(({ watts }) => !watts)) return;
    let wanted = true;
    const timer = setTimeout(async () => {
      const next = await send<ReplayReport>("POST", "replay", { rules }).then(
        (replay) => ({ replay }),
        (error) => ({ error: error.message }),
      );
      if (wanted) setOutcome({ asked, ...next });
    }, pauseMs);
    return () => {
      wanted = false;
      clearTimeout(timer);
    };
  }, [asked]);
  return outcome.asked === asked ? outcome : {};
}

/** What the saved rules would have done over the last 30 days, beside what the edited ones would, and what really was. */
export function Preview({ saved, edited }: { saved: Rule[]; edited: Rule[] | undefined }): JSX.Element {
  const before = useReplay(saved, 0);
  const after = useReplay(edited, 700);
  const known = before.replay ?? after.replay;
  const columns = edited ? [before.replay, after.replay] : [before.replay];
  const cars = columns.flatMap((it) => it?.cars_left_out ?? []);
  const plugs = (edited ?? saved).map(({ plug }) => String(plug));
  const loads = plugs.filter((plug) => !cars.includes(plug));
  const error = after.error ?? before.error;
  return (
    <section class="card preview" aria-label="Preview" aria-live="polite">
      <h2>Over the last 30 days</h2>
      <Trouble text={error} />
      {known?.days === 0 ? <p class="quiet">There is no history of the grid to try the rules on yet.</p> : (
        <>
          {loads.map((plug) => <Load key={plug} plug={plug} columns={columns} />)}
          {plugs.filter((plug) => cars.includes(plug)).map((car) => (
            <p key={car}>{title(car)} is left out, as there is no telling how much charge a car would have needed.</p>
          ))}
          {known && loads.length > 0 && <p class="quiet">Tried on {known.days.toFixed(1)} days of readings. {METHOD}
          </p>}
        </>
      )}
    </section>
  );
}

/** One load's figures. `columns` are the replays as saved and, if there are changes, with them. */
function Load({ plug, columns }: { plug: string; columns: (ReplayReport | undefined)[] }): JSX.Element {
  const results = columns.map((replay) => replay?.plugs.find((it) => it.plug === plug));
  const [asSaved, changed] = results;
  const known = asSaved ?? changed;
  const days = columns.find((it) => it)?.days ?? 0;
  const cells = (show: typeof ROWS[number][1]): (string | false)[] =>
    columns.map((replay, i) => {
      const result = results[i];
      if (!replay) return "…";
      return result ? show(result, replay.currency) : "–";
    });
  return (
    <>
      <table>
        <thead>
          <tr>
            <th>{title(plug)}</th>
            <th>As saved</th>
            {columns.length > 1 && <th>With changes</th>}
          </tr>
        </thead>
        <tbody>
          {ROWS.filter(([, show]) => cells(show).every(Boolean)).map(([label, show]) => (
            <tr key={label}>
              <th scope="row">{label}</th>
              {cells(show).map((text, i) => <td key={i}>{text}</td>)}
            </tr>
          ))}
        </tbody>
      </table>
      {known && (
        <p>
          <b>{reallyTook(known, days)}</b> {supposed(known)} {asSaved && mismatch(asSaved, days)}
        </p>
      )}
    </>
  );
}

function reallyTook(result: Result, days: number): string {
  if (result.actual_wh === null) return "It has no history yet.";
  const amount = inWords(energy(result.actual_wh));
  const length = result.actual_days < 1 ? "less than a day" : `only ${result.actual_days.toFixed(1)} days`;
  const period = coversAll(result, days) ? "" : `, but has ${length} of history`;
  return result.metered ? `It really took ${amount}${period}.` : `It really took up to ${amount}${period}.`;
}

function supposed({ actual_wh: actualWh, metered, full_days: fullDays }: Result): string {
  if (actualWh === null) return "These figures are the most that it could take.";
  if (!metered) return "It has no meter to show a thermostat, so these figures are the most that it could take.";
  if (fullDays === 0) {
    return "No thermostat was seen to stop it, so these figures are the most that it could take.";
  }
  // The last 30 days touch 31 dates.
  if (fullDays >= 30) return "It had all that it could take every day.";
  return `It had all that it could take on ${fullDays} ${fullDays === 1 ? "day" : "days"}.`;
}

/** Owns up when the saved rules do not explain what really happened. */
function mismatch(result: Result, days: number): string {
  if (result.actual_wh === null || !coversAll(result, days)) return "";
  const gapWh = Math.abs(result.solar_wh + result.grid_wh - result.actual_wh);
  if (gapWh <= Math.max(0.15 * result.actual_wh, 1000)) return "";
  return "That is far from the figures as saved: perhaps the rules were different then, or it was switched by hand.";
}

function coversAll({ actual_days: actualDays }: Result, days: number): boolean {
  return actualDays >= 0.9 * days;
}
