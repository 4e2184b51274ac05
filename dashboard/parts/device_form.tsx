import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { FormKey, Forms } from "../../routes/schemas/dashboard.ts";
import type { DeviceKeys, DeviceTest } from "../../routes/schemas/devices.ts";
import type { Found } from "../../routes/schemas/discover.ts";
import { send } from "../api.ts";
import { checkNewName, storedName } from "../device_names.ts";
import { inWords, measure, title } from "../format.ts";
import { useAction } from "../hooks.ts";
import { deviceLabel } from "../settings/words.ts";
import { inHouseholdWords } from "../words/messages.ts";
import { Dialog, Field, Form, Trouble } from "./basics.tsx";
import { Icon } from "./icon.tsx";
import { type Model, ModelPicker, presetKeys } from "./model_picker.tsx";
import { NameField } from "./name_field.tsx";

interface DeviceFormProps {
  drivers: Forms["drivers"];
  /** The device to change. Without one, a new one is made. */
  device: DeviceKeys | undefined;
  /** What a search found, to start a new one from. */
  found?: Found;
  taken: string[];
  /** It is given the device's name if that was saved. */
  onClose(savedAs?: string): void;
}

/** Whether most people need a key, though some of these can be done without. */
export function isUsual({ key, required }: FormKey): boolean {
  return required || /^(host|url|port|username|password|outlet)$/.test(key);
}

/** What went well. */
export function Success({ text }: { text: string }): JSX.Element {
  return (
    <p class="success" role="status">
      <Icon name="ok" />
      <span>{text}</span>
    </p>
  );
}

/** The hub's report lists raw values, which are put in words here. */
function inPlainWords({ report, fields }: DeviceTest): string {
  const values = Object.entries(fields).map(([field, value]) => `${field}: ${inWords(measure(field, value))}`);
  return `${report.replace(/ ?[\w.-]+=-?[\d.e+-]+/g, "")} ${values.join(", ")}`;
}

function proposedKeys(found: Found | undefined): Record<string, string> {
  const keys = Object.entries(found?.proposal?.config ?? {}).filter(([key]) => key !== "driver");
  return Object.fromEntries(keys.map(([key, value]) => [key, String(value)]));
}

/** Adds or changes a device, in a form made from its driver's declaration. Only what was typed or proposed is sent. */
export function DeviceForm({ drivers, device, found, taken, onClose }: DeviceFormProps): JSX.Element {
  const [typedName, setTypedName] = useState(title(found?.proposal?.name ?? ""));
  const [model, setModel] = useState<Model>();
  const [typed, setTyped] = useState<Record<string, string | null>>(proposedKeys(found));
  const [tested, setTested] = useState<DeviceTest>();
  const [removing, setRemoving] = useState(false);
  const { busy, error, run } = useAction();
  const name = device?.name ?? storedName(typedName);
  const driverName = device?.driver ?? found?.proposal?.config.driver ?? model?.driver;
  const driver = drivers.find((it) => it.name === driverName);
  const path = `devices/${name || "new"}`;
  const close = (): void => onClose();

  function choose(next: Model | undefined): void {
    setModel(next);
    setTyped(presetKeys(next));
    setTested(undefined);
  }

  async function call<T>(method: "PUT" | "POST", suffix = ""): Promise<T> {
    setTested(undefined);
    if (!device && typedName) checkNewName(typedName, taken);
    // An empty box for a saved secret is how it looked to begin with, so that changes nothing.
    const changes = Object.entries(typed).filter(([key, text]) => text !== "" || !device?.hidden.includes(key))
      .map(([key, text]) => [key, text?.trim() ? text : null]);
    return await send(method, path + suffix, { driver: driverName, ...Object.fromEntries(changes) });
  }
  const fields = (usual: boolean): JSX.Element[] =>
    (driver?.keys ?? []).filter((it) => usual === (isUsual(it) || it.key in (model?.example ?? {}))).map((formKey) => (
      <Field
        key={`${driverName} ${formKey.key}`}
        of={formKey}
        label={deviceLabel(formKey.key)}
        value={typed[formKey.key] ?? device?.keys[formKey.key] ?? ""}
        onClear={device?.hidden.includes(formKey.key) && typed[formKey.key] !== null
          ? () => setTyped({ ...typed, [formKey.key]: null })
          : undefined}
        onInput={(text) => setTyped({ ...typed, [formKey.key]: text })}
      />
    ));

  return (
    <Dialog heading={device ? `Change ${title(name)}` : "Add a device"} onClose={close}>
      <Form onSubmit={() => run(() => call("PUT").then(() => onClose(name)))}>
        {!device && (
          <>
            {!found && <ModelPicker drivers={drivers} chosen={model} onChoose={choose} />}
            <NameField value={typedName} required onInput={setTypedName} />
          </>
        )}
        {found && <p>Found: {found.maker} {found.model}</p>}
        {model && <p>{inHouseholdWords(model.turn_on)}</p>}
        {device && driver && <p>{inHouseholdWords(driver.summary)}</p>}
        {found?.advice && (
          <p>
            <b>{found.advice}</b>
          </p>
        )}
        <div class="fields">{fields(true)}</div>
        {fields(false).length > 0 && (
          <details>
            <summary>More settings</summary>
            <div class="fields">{fields(false)}</div>
          </details>
        )}
        <Trouble
          text={error?.replace(/^devices\.[\w-]+\./, "") ?? (tested?.ok === false ? tested.report : undefined)}
        />
        {tested?.ok && <Success text={inPlainWords(tested)} />}
        <div class="buttons">
          {device && (
            <button
              type="button"
              class="danger"
              disabled={busy}
              onClick={() => setRemoving(true)}
            >
              Remove
            </button>
          )}
          <button type="button" onClick={close}>Cancel</button>
          <button
            type="button"
            disabled={busy || !driver}
            onClick={() => run(async () => setTested(await call("POST", "/test")))}
          >
            {busy ? "Working…" : "Test"}
          </button>
          <button type="submit" class="primary" disabled={busy || !driver}>Save</button>
        </div>
      </Form>
      {removing && (
        <Dialog id="confirm" heading={`Remove ${title(name)}?`} onClose={() => setRemoving(false)}>
          <p>The hub stops reading it. Its history stays.</p>
          <div class="buttons">
            <button type="button" onClick={() => setRemoving(false)}>Keep it</button>
            <button
              type="button"
              class="primary"
              onClick={() => {
                setRemoving(false);
                run(() => send("DELETE", path).then(close));
              }}
            >
              Remove {name}
            </button>
          </div>
        </Dialog>
      )}
    </Dialog>
  );
}
