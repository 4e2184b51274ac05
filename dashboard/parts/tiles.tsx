import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Tile } from "../../routes/schemas/dashboard.ts";
import type { Live } from "../../routes/schemas/live.ts";
import { needToken, send } from "../api.ts";
import { columnTitle, deviceOf, fieldTitle } from "../field_names.ts";
import { inWords, measure, title } from "../format.ts";
import { useAction } from "../hooks.ts";
import { valueOf, type ViewProps } from "../house.ts";
import { Dialog, Form, Stat, Trouble } from "./basics.tsx";

/** A plug's tile reads "Immersion: On". */
function tileTitle(column: string): string {
  return column.endsWith(".on") ? title(deviceOf(column)) : fieldTitle(column);
}

/** The further figures that the owner has picked. */
export function Tiles({ live, settings, reloadSettings }: ViewProps): JSX.Element {
  const [choosing, setChoosing] = useState(false);
  return (
    <section class="tiles" aria-label="Other figures">
      {settings.tiles.map(({ field, label }) => {
        const value = valueOf(live, field);
        const note = typeof value === "number" ? undefined : "No reading";
        return (
          <dl key={field} class="card">
            <Stat label={label || tileTitle(field)} of={measure(field, value)} note={note} />
          </dl>
        );
      })}
      <button type="button" class="plain" onClick={() => setChoosing(true)}>Choose tiles</button>
      {choosing && (
        <Chooser
          live={live}
          tiles={settings.tiles}
          onClose={() => {
            setChoosing(false);
            reloadSettings();
          }}
        />
      )}
    </section>
  );
}

function Chooser({ live, tiles, onClose }: { live: Live; tiles: Tile[]; onClose(): void }): JSX.Element {
  const [chosen, setChosen] = useState(tiles);
  const [picked, setPicked] = useState("");
  const all = picked ? [...chosen, { field: picked }] : chosen;
  const { busy, error, run } = useAction();
  const columns = Object.entries(live.devices).flatMap(([device, { fields }]) =>
    Object.keys(fields).map((it) => `${device}.${it}`)
  );
  function addPicked(): void {
    setChosen(all);
    setPicked("");
  }
  const save = (): Promise<void> =>
    run(() => needToken().then(() => send("PUT", "dashboard", { tiles: all })).then(onClose));
  return (
    <Dialog heading="Choose tiles" onClose={onClose}>
      <Form onSubmit={save}>
        {chosen.map(({ field, label }, i) => (
          <div key={field} class="row">
            <div class="field">
              <label for={`tile-${i}`}>Label for {columnTitle(field)}</label>
              <input
                id={`tile-${i}`}
                value={label ?? ""}
                placeholder={tileTitle(field)}
                maxLength={40}
                onInput={(event) =>
                  setChosen(
                    chosen.map((it, k) => k === i ? { field, label: event.currentTarget.value || undefined } : it),
                  )}
              />
            </div>
            <button
              type="button"
              aria-label={`Remove ${columnTitle(field)}`}
              onClick={() => setChosen(chosen.filter((_, k) => k !== i))}
            >
              Remove
            </button>
          </div>
        ))}
        <div class="row">
          <div class="field">
            <label for="tile-new">Add a tile</label>
            <select
              id="tile-new"
              value={picked}
              onChange={(event) => setPicked(event.currentTarget.value)}
            >
              <option value="">Choose a figure…</option>
              {columns.filter((it) => !chosen.some(({ field }) => field === it)).map((column) => (
                <option key={column} value={column}>
                  {columnTitle(column)} ({inWords(measure(column, valueOf(live, column)))})
                </option>
              ))}
            </select>
          </div>
          <button type="button" disabled={!picked} onClick={addPicked}>Add</button>
        </div>
        <Trouble text={error} />
        <div class="buttons">
          <button type="button" onClick={onClose}>Cancel</button>
          <button type="submit" class="primary" disabled={busy}>Save</button>
        </div>
      </Form>
    </Dialog>
  );
}
