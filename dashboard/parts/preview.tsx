import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { ReplayReport } from "../../routes/schemas/replay.ts";
import type { Rule } from "../../routes/schemas/rules.ts";
import { send } from "../api.ts";
import { energy, inWords, money, title } from "../format.ts";
import { Trouble } from "./basics.tsx";
import { inRuleWords } from "./rule_card.tsx";

type Result = ReplayReport["plugs"][number];

const ROWS: [label: string, show: (result: Result, currency: string | null) => string | false][] = [
  ["From the sun", (it) => inWords(energy(it.solar_wh))],
  ["From the grid", (it) => inWords(energy(it.grid_wh))],
  ["Switches a day", (it) => it.switches_per_day.toFixed(0)],
  ["Saving", (it, currency) => it.saving !== null && inWords(money(it.saving, currency))],
  ["Grid cost", (it, currency) => it.cost !== null && inWords(money(it.cost, currency))],
];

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

/** What the saved rules would have done over the last 30 days, beside what the edited ones would. */
export function Preview({ saved, edited }: { saved: Rule[]; edited: Rule[] | undefined }): JSX.Element {
  const before = useReplay(saved, 0);
  const after = useReplay(edited, 700);
  const known = before.replay ?? after.replay;
  const columns = edited ? [before.replay, after.replay] : [before.replay];
  const cell = (replay: ReplayReport | undefined, plug: unknown, show: typeof ROWS[number][1]): string | false => {
    if (!replay) return "…";
    const result = replay.plugs.find((it) => it.plug === plug);
    return result ? show(result, replay.currency) : "–";
  };
  const error = inRuleWords(after.error ?? before.error);
  return (
    <section class="card preview" aria-label="Preview" aria-live="polite">
      <h2>Over the last 30 days</h2>
      <Trouble text={error} />
      {known?.days === 0 ? <p class="quiet">There is no history of the grid to try the rules on yet.</p> : (
        <>
          {(edited ?? saved).map(({ plug }) => (
            <table key={plug}>
              <thead>
                <tr>
                  <th>{title(String(plug))}</th>
                  <th>As saved</th>
                  {edited && <th>With changes</th>}
                </tr>
              </thead>
              <tbody>
                {ROWS.filter(([, show]) => columns.every((it) => cell(it, plug, show))).map(([label, show]) => (
                  <tr key={label}>
                    <th scope="row">{label}</th>
                    {columns.map((it, i) => <td key={i}>{cell(it, plug, show)}</td>)}
                  </tr>
                ))}
              </tbody>
            </table>
          ))}
          {known && (
            <p class="quiet">
              Replayed on {known.days.toFixed(1)} days of readings, as if each load always took its full power.
            </p>
          )}
        </>
      )}
    </section>
  );
}
