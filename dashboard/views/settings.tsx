import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { Health } from "../../routes/schemas/health.ts";
import type { SavedSections, SectionForms, Sections } from "../../routes/schemas/sections.ts";
import { needToken } from "../api.ts";
import { title } from "../format.ts";
import { useAction, useGet } from "../hooks.ts";
import type { ViewProps } from "../house.ts";
import { Dialog, Trouble } from "../parts/basics.tsx";
import { Success } from "../parts/device_form.tsx";
import { Card, Notes } from "../settings/card.tsx";
import { textAt } from "../settings/draft.ts";
import { DownloadButton, RestoreButton } from "../settings/file_buttons.tsx";
import { BatteryForm, ForecastForm, MetersForm } from "../settings/house_forms.tsx";
import { InverterForm } from "../settings/inverter_form.tsx";
import { MendForm } from "../settings/mend_form.tsx";
import { type OutputChoice, OutputForm } from "../settings/output_form.tsx";
import { OutputsCard } from "../settings/outputs_card.tsx";
import { PlaceForm } from "../settings/place_form.tsx";
import { plainForm } from "../settings/plain_form.tsx";
import type { SavingProps } from "../settings/sections_form.tsx";
import { batterySummary, currencyOf, forecastSummary, tariffSummary } from "../settings/summaries.ts";
import { TariffForm } from "../settings/tariff_form.tsx";
import { nameOf } from "../settings/words.ts";
import { ownerOf } from "../words/messages.ts";

/** Every setting but those of devices and rules, and the care of history. */
export function Settings(props: ViewProps): JSX.Element {
  const [hasToken, setHasToken] = useState(false);
  const { error, run } = useAction();
  const unlock = (): Promise<void> => run(() => needToken().then(() => setHasToken(true)));
  useEffect(() => void unlock(), []);
  return (
    <>
      <h1>Settings</h1>
      {hasToken && <Cards {...props} />}
      {error && (
        <div class="card blank">
          <p>{error}</p>
          <button type="button" class="primary" onClick={unlock}>Enter it</button>
        </div>
      )}
    </>
  );
}

function Cards({ live, settings, reloadSettings }: ViewProps): JSX.Element {
  const sections = useGet<Sections>("settings");
  const forms = useGet<SectionForms>("settings/forms").data;
  const health = useGet<Health>("health", 3000).data;
  const [open, setOpen] = useState<{ heading: string; form: JSX.Element }>();
  const [lastSaved, setLastSaved] = useState<string>();
  const saved = sections.data;
  const close = (): void => setOpen(undefined);

  function edit(heading: string, form: (props: SavingProps) => JSX.Element): void {
    function onSaved({ notes }: SavedSections): void {
      setOpen(notes.length > 0 ? { heading, form: <Notes notes={notes} onClose={close} /> } : undefined);
      setLastSaved(heading);
      sections.reload();
      reloadSettings();
    }
    setLastSaved(undefined);
    setOpen({ heading, form: form({ onSaved, onCancel: close }) });
  }

  function card(
    heading: string,
    Form: (props: SavingProps) => JSX.Element,
    summary: string,
    faultOf?: RegExp,
  ): JSX.Element {
    const faults = health?.faults.filter(({ who }) => faultOf?.test(who)) ?? [];
    return (
      <Card heading={heading} summary={summary} onChange={() => edit(heading, (props) => <Form {...props} />)}>
        {lastSaved === heading && <Success text="Saved." />}
        {faults.map(({ who, message }) => <Trouble key={who} text={`${ownerOf(who)}: ${message}`} />)}
      </Card>
    );
  }

  const openOutput = (output: OutputChoice): void =>
    edit(nameOf(output.name), (props) => <OutputForm {...output} {...props} />);
  const openInverter = (device: string): void =>
    setOpen({ heading: title(device), form: <InverterForm device={device} onClose={close} /> });
  const openMend = (): void =>
    setOpen({ heading: "Mend history", form: <MendForm currency={currencyOf(saved ?? {})} onClose={close} /> });
  const grid = live.sources.grid.map(title).join(" and ");
  const position = saved?.location ? `, at ${saved.location.latitude}, ${saved.location.longitude}` : "";
  const today = new Date(live.time).toLocaleDateString("sv", { timeZone: settings.timezone });
  const outputs = Object.entries(saved?.outputs ?? {})
    .map(([name, keys]) => ({ name, kind: textAt(keys, ["driver"]) || name }));

  return (
    <>
      <Trouble text={sections.error} />
      <div class="cards">
        {saved && (
          <>
            {card("Prices", TariffForm, tariffSummary(saved), /^tariff/)}
            {card("Place", PlaceForm, `${settings.timezone.replaceAll("_", " ")} time${position}.`)}
            {card("Meters", MetersForm, grid ? `The grid is read from ${grid}.` : "No device reads the grid now.")}
            {card("Battery", BatteryForm, batterySummary(saved))}
            {card("Solar forecast", ForecastForm, forecastSummary(saved), /^solar forecast/)}
            {card("Access", plainForm("http"), "Who may look, and the hub's address.")}
            {card("Nightly copies", plainForm("backup"), "How many are kept, and where.", /^backup/)}
            <OutputsCard saved={outputs} kinds={forms?.outputs ?? []} health={health} onOpen={openOutput} />
          </>
        )}
        {forms?.devices.settings.map((name) => (
          <Card
            key={name}
            heading={title(name)}
            summary="The settings that the device itself keeps."
            onChange={() => openInverter(name)}
          />
        ))}
        <Card heading="History" summary="A backup holds all readings, but not these settings.">
          <DownloadButton path="backup" file={`wattshed-${today}.db`}>Download a backup</DownloadButton>
          <RestoreButton />
          <button type="button" onClick={openMend}>Mend history</button>
        </Card>
        <Card heading="Getting help" summary="A file to send with a question. It holds no password, key or position.">
          <DownloadButton path="diagnostics" file="wattshed-diagnostics.json">Download diagnostics</DownloadButton>
        </Card>
      </div>
      {open && <Dialog heading={open.heading} onClose={close}>{open.form}</Dialog>}
    </>
  );
}
