import type { JSX } from "preact";
import type { Live } from "../../routes/schemas/live.ts";
import { columnTitle } from "../field_names.ts";
import { valueOf } from "../house.ts";
import { RULE_WORDS } from "../words/rules.ts";
import { Trouble } from "./basics.tsx";

interface ConditionsProps {
  live: Live;
  /** As the hub writes them, with commas between: `tank.hot_water_c below 60`. */
  text: string;
  onInput(text: string): void;
}

/** A rule's conditions, each chosen from the readings by name. An empty row at the end adds another. */
export function Conditions({ live, text, onInput }: ConditionsProps): JSX.Element {
  const [label, help] = RULE_WORDS.only_if;
  const rows = text ? text.split(", ").map((it) => it.split(" ")) : [];
  const reported = Object.entries({ ...live.devices, house: { fields: live.house } })
    .flatMap(([device, { fields }]) => Object.keys(fields).map((field) => `${device}.${field}`));
  const unknown = rows.find(([column = ""]) => valueOf(live, column) === undefined)?.[0];

  function row([column = "", side = "below", limit = ""]: string[], index: number): JSX.Element {
    function change(...parts: string[]): void {
      const kept = rows.toSpliced(index, 1, parts).filter(([it]) => it);
      onInput(kept.map((it) => it.join(" ")).join(", "));
    }
    return (
      <div key={index} class="condition">
        <select aria-label="Reading" value={column} onInput={(event) => change(event.currentTarget.value, side, limit)}>
          <option value="">{column ? "Remove this condition" : "Add a condition…"}</option>
          {[...new Set([...reported, column])].map((it) =>
            it && <option key={it} value={it}>{columnTitle(it)}</option>
          )}
        </select>
        {column && (
          <>
            <select
              aria-label="Side"
              value={side}
              onInput={(event) => change(column, event.currentTarget.value, limit)}
            >
              <option value="below">is below</option>
              <option value="above">is above</option>
            </select>
            <input
              aria-label="Limit"
              required
              value={limit}
              onInput={(event) => change(column, side, event.currentTarget.value.replaceAll(" ", ""))}
            />
          </>
        )}
      </div>
    );
  }

  return (
    <fieldset class="field conditions">
      <legend>{label}</legend>
      {[...rows, []].map(row)}
      <small>{help}</small>
      <Trouble text={unknown && `No device has reported “${columnTitle(unknown)}”. It stays off until one does.`} />
    </fieldset>
  );
}
