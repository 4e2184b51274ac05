import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Forms } from "../../routes/schemas/dashboard.ts";
import type { DeviceKeys } from "../../routes/schemas/devices.ts";
import type { DeviceHealth, Fault, Health } from "../../routes/schemas/health.ts";
import type { DeviceStatus, Live } from "../../routes/schemas/live.ts";
import { get, needToken } from "../api.ts";
import { takenNames } from "../device_names.ts";
import { fieldTitle } from "../field_names.ts";
import { ago, inWords, measure, title } from "../format.ts";
import { useAction, useGet } from "../hooks.ts";
import type { ViewProps } from "../house.ts";
import { ImportBox } from "../importing/import_box.tsx";
import { Trouble } from "../parts/basics.tsx";
import { DeviceForm } from "../parts/device_form.tsx";
import { FaultNotice } from "../parts/fault.tsx";
import { FindDevices } from "../parts/find_devices.tsx";
import { Icon, type IconName } from "../parts/icon.tsx";
import { makerOf } from "../parts/model_picker.tsx";
import { PairTablet } from "../parts/pair_tablet.tsx";
import { inHouseholdWords } from "../words/messages.ts";

const STATES: Readonly<Record<DeviceStatus, [words: string, icon: IconName]>> = {
  ok: ["Working", "ok"],
  waiting: ["Nothing yet", "waiting"],
  stale: ["Silent", "warning"],
  asleep: ["Asleep", "asleep"],
  error: ["Fault", "warning"],
};

/** Every device's health, the form that sets one up, and the place to drop old files. */
export function Devices({ live, now, settings }: ViewProps): JSX.Element {
  const health = useGet<Health>("health", 3000);
  const drivers = useGet<Forms>("forms").data?.drivers;
  const [editing, setEditing] = useState<{ device?: DeviceKeys }>();
  const [finding, setFinding] = useState(false);
  const { error, run } = useAction();
  const { devices = {}, outputs = {}, faults = [] } = health.data ?? {};
  const open = (name?: string): Promise<void> =>
    run(async () => {
      await needToken();
      setEditing({ device: (await get<DeviceKeys[]>("devices")).find((it) => it.name === name) });
    });
  const find = (): Promise<void> => run(() => needToken().then(() => setFinding(true)));
  const isOf = (name: string, who: string): boolean => who === name || who.startsWith(`${name} (`);
  const others = faults.filter(({ who }) => !Object.keys(live.devices).some((name) => isOf(name, who)));
  const isNew = Object.values(live.devices).every(({ updated }) => !updated);
  const shown = Object.entries(live.devices).filter(([name, { updated }]) =>
    updated || (health.data && !devices[name]?.unused)
  );
  const taken = takenNames(devices);

  return (
    <>
      <div class="heading wrapping">
        <h1>Devices</h1>
        <a class="button" href="#guide">Set-up guide</a>
        <PairTablet />
        <button type="button" onClick={find}>Find devices</button>
        <button type="button" class="primary" onClick={() => open()}>
          <Icon name="plus" />Add a device
        </button>
      </div>
      <Trouble text={error} />
      {others.map((fault) => <FaultNotice key={fault.who} fault={fault} onReleased={health.reload} />)}
      {isNew && health.data && (
        <Welcome posting={Object.keys(devices).find((name) => devices[name]?.driver === "push")} />
      )}
      <div class="cards">
        {shown.map(([name, device]) => (
          <DeviceCard
            key={name}
            name={name}
            device={device}
            health={devices[name]}
            maker={makerOf(drivers?.find((it) => it.name === devices[name]?.driver))}
            faults={faults.filter(({ who }) => isOf(name, who))}
            onReleased={health.reload}
            now={now}
            onEdit={() => open(name)}
          />
        ))}
      </div>
      <ImportBox timeZone={settings.timezone} />
      {Object.keys(outputs).length > 0 && (
        <p class="quiet">
          Sending to:{" "}
          {Object.entries(outputs).map(([name, { fault }]) => `${name} (${fault ? "failing" : "working"})`).join(", ")}
        </p>
      )}
      {finding && drivers && (
        <FindDevices
          drivers={drivers}
          taken={taken}
          onClose={() => setFinding(false)}
        />
      )}
      {editing && drivers && (
        <DeviceForm
          drivers={drivers}
          device={editing.device}
          taken={taken}
          onClose={() => {
            setEditing(undefined);
            health.reload();
          }}
        />
      )}
    </>
  );
}

function Welcome({ posting }: { posting: string | undefined }): JSX.Element {
  return (
    <section class="card welcome" aria-label="Getting started">
      <h2>No readings yet</h2>
      <p>
        The <a href="#guide">set-up guide</a>{" "}
        adds your inverter, meter and first plug.{posting && " Or have anything on your network POST a reading:"}
      </p>
      {posting && <pre><code>curl -d grid_w=-2100 {new URL(`api/readings/${posting}`, location.href).href}</code></pre>}
    </section>
  );
}

interface DeviceCardProps {
  name: string;
  device: Live["devices"][string];
  /** A further unit behind another device has none. */
  health: DeviceHealth | undefined;
  maker: string | undefined;
  faults: Fault[];
  onReleased(): void;
  now: number;
  onEdit(): void;
}

function DeviceCard(
  { name, device: { status, updated, fields }, health, maker, faults, now, onEdit, onReleased }: DeviceCardProps,
): JSX.Element {
  const [words, icon] = STATES[status];
  const since = (time: string): string => ago(now * 1000 - Date.parse(time));
  const counts = Object.entries(health?.counts ?? {}).map(([what, count]) => `${title(what)}: ${count}`);
  return (
    <section class="card device" aria-label={name}>
      <div class="heading">
        <h2>{title(name)}</h2>
        <span class={`pill ${status}`}>
          <Icon name={icon} />
          {words}
        </span>
      </div>
      <p class="quiet">
        {health ? maker : "Behind another device"} ·{" "}
        {updated ? `last reading ${since(updated)}` : "no reading since the hub started"}
      </p>
      {faults.map((fault) => <FaultNotice key={fault.who} fault={fault} named={false} onReleased={onReleased} />)}
      {faults.length === 0 && health?.last_fault && (
        <p class="quiet">
          Last fault, ended {since(health.last_fault.ended)}: {inHouseholdWords(health.last_fault.message)}
        </p>
      )}
      <div class="row">
        <details>
          <summary>{Object.keys(fields).length} {Object.keys(fields).length === 1 ? "reading" : "readings"}</summary>
          <dl class="readings">
            {Object.entries(fields).map(([field, value]) => (
              <div key={field}>
                <dt title={field}>{fieldTitle(field)}</dt>
                <dd>{value === null ? "stale" : inWords(measure(field, value))}</dd>
              </div>
            ))}
          </dl>
          {counts.length > 0 && <p class="quiet">{counts.join(" · ")}</p>}
        </details>
        {health && <button type="button" aria-label={`Change ${name}`} onClick={onEdit}>Change</button>}
      </div>
    </section>
  );
}
