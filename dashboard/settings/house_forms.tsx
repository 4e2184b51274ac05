// The forms about the house's own equipment.
import type { JSX } from "preact";
import { title } from "../format.ts";
import { type Draft, listAt, refusalAt } from "./draft.ts";
import { except, Judged, More, only, SettingInput, Settings } from "./fields.tsx";
import { ListFields } from "./list_fields.tsx";
import { RemoveButton } from "./remove_button.tsx";
import { type SavingProps, SectionsForm } from "./sections_form.tsx";
import { SourceFields } from "./source_fields.tsx";
import { Ticks } from "./ticks.tsx";

function named(devices: readonly string[]): [string, string][] {
  return devices.map((name) => [name, title(name)]);
}

/** Which devices are the grid, the solar and the battery. */
export function MetersForm(props: SavingProps): JSX.Element {
  return (
    <SectionsForm {...props} sections={["house"]}>
      {(draft) => (
        <>
          <SettingInput
            draft={draft}
            path={["house", "grid"]}
            choices={[["", "Let the hub choose"], ...named(draft.forms.devices.grid)]}
            onInput={(names) => draft.set(["house", "grid"], names ? names.split(", ") : undefined)}
          />
          <DeviceTicks draft={draft} part="solar" />
          <DeviceTicks draft={draft} part="battery" />
          <Settings draft={draft} path={["house"]} keys={only(draft.forms.keys.house, "unseen_generation")} />
          <p class="quiet">This counts from now on. To apply it to the past too, use Mend history.</p>
        </>
      )}
    </SectionsForm>
  );
}

function DeviceTicks({ draft, part }: { draft: Draft; part: "solar" | "battery" }): JSX.Element | null {
  const path = ["house", part];
  const ticked = listAt(draft.values, path).map(String);
  const names = [...new Set([...draft.forms.devices[part], ...ticked])];
  if (names.length === 0) return null;

  return (
    <Judged refusal={refusalAt(draft, path)}>
      <Ticks
        label={`${title(part)} is the sum of`}
        help="With none ticked, the hub chooses."
        choices={named(names)}
        ticked={ticked}
        onInput={(next) => draft.set(path, next.length > 0 ? next : undefined)}
      />
    </Judged>
  );
}

/** The form of a section that a house can do without. */
function RemovableForm(
  { path, ...props }: SavingProps & { path: readonly string[]; children(draft: Draft): JSX.Element },
): JSX.Element {
  return (
    <SectionsForm
      {...props}
      sections={path}
      buttons={(draft, attempt) => <RemoveButton {...props} draft={draft} path={path} attempt={attempt} />}
    />
  );
}

const USUAL_FOR_A_BATTERY = ["capacity", "max_power", "reserve", "may_export", "control"];

/** The battery's size, and what the plan may do with it. */
export function BatteryForm(props: SavingProps): JSX.Element {
  const path = ["battery"];
  return (
    <RemovableForm {...props} path={path}>
      {(draft) => (
        <>
          <div class="fields">
            <SettingInput
              draft={draft}
              path={[...path, "device"]}
              choices={[["", "None"], ...named(draft.forms.devices.charge)]}
            />
            <Settings draft={draft} path={path} keys={only(draft.forms.keys.battery, ...USUAL_FOR_A_BATTERY)} />
          </div>
          <More>
            <Settings
              draft={draft}
              path={path}
              keys={except(draft.forms.keys.battery, "device", ...USUAL_FOR_A_BATTERY)}
            />
          </More>
        </>
      )}
    </RemovableForm>
  );
}

/** The service that forecasts the sun, and the roofs. */
export function ForecastForm(props: SavingProps): JSX.Element {
  const path = ["forecast"];
  return (
    <RemovableForm {...props} path={path}>
      {(draft) => (
        <SourceFields
          draft={draft}
          path={path}
          sources={draft.forms.forecasts}
          more={<Settings draft={draft} path={path} keys={only(draft.forms.keys.forecast, "max_power")} />}
        >
          <ListFields draft={draft} path={[...path, "roofs"]} noun="roof" addLabel="Add a roof">
            {(roof) => (
              <div class="fields">
                <Settings draft={draft} path={roof} keys={draft.forms.keys.roof ?? []} />
              </div>
            )}
          </ListFields>
        </SourceFields>
      )}
    </RemovableForm>
  );
}
