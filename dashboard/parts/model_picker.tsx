import type { JSX } from "preact";
import type { Forms } from "../../routes/schemas/dashboard.ts";
import { inHouseholdWords } from "../words/messages.ts";

type Driver = Forms["drivers"][number];

/** Models that are set up in the same way, and the driver that reads them. */
export type Model = Driver["supports"][number] & { id: string; driver: string };

/** The keys whose example is a fact of the model. The rest, such as an address or a consent, are the owner's to give. */
const PRESET = ["port", "unit"];

/** What a model's form starts with. */
export function presetKeys(model: Model | undefined): Record<string, string> {
  return Object.fromEntries(Object.entries(model?.example ?? {}).filter(([key]) => PRESET.includes(key)));
}

/** Who makes what a driver reads. One that serves several makers lists its standard last. */
export function makerOf(driver: Driver | undefined): string | undefined {
  return driver?.supports.at(-1)?.maker.replace(/^Any (with )?/, "");
}

function modelsOf(drivers: readonly Driver[]): Model[] {
  const models = drivers.flatMap(({ name, supports }) =>
    supports.map((model, index) => ({ ...model, driver: name, id: index > 0 ? `${name} ${index}` : name }))
  );
  const isGeneral = ({ maker }: Model): number => Number(maker.startsWith("Any "));
  return models.sort((a, b) => isGeneral(a) - isGeneral(b) || a.maker.localeCompare(b.maker));
}

interface ModelPickerProps {
  drivers: readonly Driver[];
  chosen: Model | undefined;
  onChoose(model: Model | undefined): void;
}

/** Every supported device, in the order of its maker. */
export function ModelPicker({ drivers, chosen, onChoose }: ModelPickerProps): JSX.Element {
  const models = modelsOf(drivers);
  return (
    <div class="field">
      <label for="model">Maker and model</label>
      <select
        id="model"
        required
        value={chosen?.id ?? ""}
        onChange={(event) => onChoose(models.find(({ id }) => id === event.currentTarget.value))}
      >
        <option value="">Choose…</option>
        {models.map((it) => <option key={it.id} value={it.id}>{it.maker}: {inHouseholdWords(it.models)}</option>)}
      </select>
    </div>
  );
}
