import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Plug } from "../../routes/schemas/plugs.ts";
import type { Rule } from "../../routes/schemas/rules.ts";
import type { Sections } from "../../routes/schemas/sections.ts";
import { get, send } from "../api.ts";
import { title } from "../format.ts";
import { useAction, useGet } from "../hooks.ts";
import { Form, Trouble } from "../parts/basics.tsx";
import { Success } from "../parts/device_form.tsx";
import { Input } from "../settings/fields.tsx";
import { Ticks } from "../settings/ticks.tsx";
import { useAdding } from "./adding.tsx";
import { addRule, askIfKilowatts, inLoadWords, type Load, loadOf } from "./loads.ts";
import { isConfirmed } from "./meter_actions.ts";
import { type StepProps, takesKey } from "./step.ts";

/** Gives the first load its rule, once the meter that the rule will trust has been checked. */
export function LoadStep(props: StepProps): JSX.Element {
  const settings = useGet<Sections>("settings");
  const plugs = useGet<Plug[]>("plugs", 2000).data;
  const rules = useGet<Rule[]>("rules", 2000).data;
  if (!settings.data || !plugs || !rules) return <Trouble text={settings.error} />;
  if (!isConfirmed(settings.data)) {
    return (
      <>
        <p>The meter comes first. With its clamp on backwards, a heater would run on bought power.</p>
        <div class="buttons">
          <a class="button primary" href="#guide?meter">Check the meter</a>
        </div>
      </>
    );
  }
  // A meter's driver may be able to switch, though the meter is not.
  const loads = plugs.flatMap((plug) => {
    const fields = props.live.devices[plug.name]?.fields ?? {};
    return "on" in fields || "car_connected" in fields ? loadOf(plug, fields) : [];
  });
  const hasRule = ({ name }: Load): boolean => rules.some(({ plug }) => plug === name);
  return (
    <>
      {loads.filter(hasRule).map(({ name, kind }) => (
        <Success
          key={name}
          text={`${title(name)} follows the sun${kind === "charger" ? ", and needs no rule" : ""}.`}
        />
      ))}
      <LoadForm {...props} isDone={loads.some(hasRule)} loads={loads.filter((it) => !hasRule(it))} />
    </>
  );
}

function LoadForm(props: StepProps & { loads: Load[]; isDone: boolean }): JSX.Element {
  const { loads, isDone, next } = props;
  const adding = useAdding(props, true);
  const [chosen, setChosen] = useState<string>();
  const [size, setSize] = useState("");
  const [least, setLeast] = useState("100 W");
  const [consented, setConsented] = useState<string[]>([]);
  const { busy, error, run } = useAction();
  const shown = chosen === undefined ? loads[0] : loads.find(({ name }) => name === chosen);

  async function addAndStart(): Promise<void> {
    const added = await adding.add();
    if (!added) return;
    setChosen(added.name);
    const plug = (await get<Plug[]>("plugs")).find(({ name }) => name === added.name);
    const load = plug && loadOf(plug, added.fields);
    // Any other load has more to ask, which the form now shows.
    if (load?.kind === "plain" && !load.needsConsent) await start(load);
  }

  async function start({ name, kind, needsConsent }: Load): Promise<void> {
    if (needsConsent && !consented.includes(name)) throw new Error("The hub switches it on only if you tick the box.");
    if (kind !== "charger") askIfKilowatts(size);
    if (kind === "variable") askIfKilowatts(least);
    if (needsConsent && takesKey(props, name, "allow_no_timer")) {
      await send("PUT", `devices/${name}`, { allow_no_timer: "true" });
    }
    if (kind !== "charger") await addRule({ plug: name, watts: size, ...kind === "variable" && { min_watts: least } });
    next();
  }

  const choices = loads.map(({ name }): [string, string] => [name, title(name)]);
  return (
    <>
      <p>The hub runs a heater, a plug or a car charger while the house would otherwise export.</p>
      <Form onSubmit={() => run(() => shown ? start(shown) : addAndStart())}>
        {loads.length > 0 && (
          <Input
            label="Load"
            value={shown?.name ?? ""}
            choices={[...choices, ["", "Add another"]]}
            onInput={setChosen}
          />
        )}
        {!shown && adding.inputs}
        {shown?.kind === "charger" && <p>A charger needs no rule. It gets what the other loads leave.</p>}
        <div class="fields">
          {shown?.kind !== "charger" && (
            <Input label="Size" help="What it draws, from its label. Such as 3 kW" value={size} onInput={setSize} />
          )}
          {shown?.kind === "variable" && (
            <Input label="Least power" help="It follows the spare sun from here up" value={least} onInput={setLeast} />
          )}
        </div>
        {shown?.needsConsent && (
          <Ticks
            label="It has no timer of its own"
            help="If the hub or the network fails while it is on, it stays on until someone switches it off."
            choices={[[shown.name, "That is safe for this load"]]}
            ticked={consented}
            onInput={setConsented}
          />
        )}
        <Trouble text={inLoadWords(error)} />
        <fieldset class="buttons" disabled={busy}>
          {isDone && <button type="button" onClick={next}>Next</button>}
          <button type="submit" class="primary">{busy ? "Working…" : "Run it on spare sun"}</button>
        </fieldset>
      </Form>
      {!shown && adding.otherWays}
    </>
  );
}
