import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Car } from "../../routes/schemas/cars.ts";
import type { Forms } from "../../routes/schemas/dashboard.ts";
import type { Decision, Plug } from "../../routes/schemas/plugs.ts";
import type { Rule } from "../../routes/schemas/rules.ts";
import { needToken, send } from "../api.ts";
import { CLOCK, showTime } from "../calendar.ts";
import { title } from "../format.ts";
import { useAction, useGet } from "../hooks.ts";
import type { ViewProps } from "../house.ts";
import { Form, Trouble } from "../parts/basics.tsx";
import { Preview } from "../parts/preview.tsx";
import { type Draft, RuleCard, toDraft, toRule } from "../parts/rule_card.tsx";
import { inHouseholdWords } from "../words/messages.ts";

/** An edit outlives a look at another view. */
let unsaved: Draft[] | undefined;

/** The rules as a form, what a change would have done, and the log of switches. */
export function Rules({ live, settings }: ViewProps): JSX.Element {
  const saved = useGet<Rule[]>("rules");
  const keys = useGet<Forms>("forms").data?.rule;
  const plugs = useGet<Plug[]>("plugs").data?.map(({ name }) => name);
  const cars = useGet<Car[]>("cars").data?.map(({ name }) => name);
  const [edited, setShown] = useState(unsaved);
  const setEdited = (drafts: Draft[] | undefined): void => {
    unsaved = drafts;
    setShown(drafts);
  };
  const { busy, error, run } = useAction();
  if (!saved.data || !keys || !plugs || !cars) {
    return saved.error ? <Trouble text={saved.error} /> : <p class="quiet">Loading…</p>;
  }

  const drafts = edited ?? saved.data.map(toDraft);
  const free = plugs.filter((plug) => !drafts.some((it) => it.plug === plug));
  function swap(i: number): void {
    const pair = drafts.slice(i, i + 2);
    setEdited([...drafts.slice(0, i), ...pair.reverse(), ...drafts.slice(i + 2)]);
  }
  const save = (): Promise<void> =>
    run(async () => {
      await needToken();
      await send("PUT", "rules", drafts.map(toRule));
      saved.reload();
      setEdited(undefined);
    });
  return (
    <>
      <h1>Rules</h1>
      <Form onSubmit={save}>
        {drafts.map((draft, i) => (
          <RuleCard
            key={draft.plug}
            draft={draft}
            place={i + 1}
            keys={keys}
            live={live}
            isCar={cars.includes(draft.plug)}
            onChange={(next) => setEdited(drafts.flatMap((it) => it === draft ? next ?? [] : it))}
            onUp={i > 0 ? () => swap(i - 1) : undefined}
            onDown={i < drafts.length - 1 ? () => swap(i) : undefined}
          />
        ))}
        {plugs.length === 0 && (
          <section class="card blank">
            <p>A rule switches a plug on while there is spare sun. There are no plugs yet.</p>
            <a class="button primary" href="#devices">Add a device</a>
          </section>
        )}
        <div class={`buttons ${edited ? "pinned" : ""}`}>
          <Trouble text={edited && error} />
          {free.map((plug) => (
            <button
              key={plug}
              type="button"
              onClick={() => setEdited([...drafts, { plug, watts: "" }])}
            >
              Add a rule for {title(plug)}
            </button>
          ))}
          {edited && <button type="button" onClick={() => setEdited(undefined)}>Undo changes</button>}
          {plugs.length > 0 && (
            <button type="submit" class="primary" disabled={!edited || busy}>{edited ? "Save rules" : "Saved"}</button>
          )}
        </div>
      </Form>
      <div class="side">
        {drafts.length > 0 && <Preview saved={saved.data} edited={edited?.map(toRule)} />}
        {plugs.length > 0 && <Log timeZone={settings.timezone} />}
      </div>
    </>
  );
}

function Log({ timeZone }: { timeZone: string }): JSX.Element {
  const decisions = useGet<Decision[]>("decisions?limit=50", 5000).data;
  return (
    <section class="card" aria-label="Switches">
      <h2>Switches</h2>
      {decisions?.length === 0 && <p class="quiet">The hub has switched nothing yet.</p>}
      <ol class="log" tabindex={0} aria-label="The last switches">
        {decisions?.map(({ time, plug, on, reason }) => (
          <li key={time + plug + on}>
            <time>{showTime(Date.parse(time) / 1000, timeZone, { day: "numeric", month: "short", ...CLOCK })}</time>
            <b>{title(plug)} {on ? "on" : "off"}</b>
            <span>{inHouseholdWords(reason)}</span>
          </li>
        ))}
      </ol>
    </section>
  );
}
