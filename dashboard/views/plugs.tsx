import type { JSX } from "preact";
import type { Car } from "../../routes/schemas/cars.ts";
import type { Table } from "../../routes/schemas/history.ts";
import type { Plug } from "../../routes/schemas/plugs.ts";
import { useGet } from "../hooks.ts";
import type { ViewProps } from "../house.ts";
import { CarCard } from "../loads/car_card.tsx";
import { PlugCard } from "../loads/plug_card.tsx";

/** A card for each plug, heater and car. */
export function Plugs({ live, settings }: ViewProps): JSX.Element {
  const plugs = useGet<Plug[]>("plugs", 1000);
  const cars = useGet<Car[]>("cars", 1000);
  const fields = plugs.data?.map(({ name }) => `${name}.energy_wh`).join();
  const today = useGet<Table>(fields ? `readings?step=1d&fields=${fields}` : undefined, 30_000).data;
  const hasBattery = live.sources.battery.length > 0;
  // The hub lists a load that is run by hand first. A card must not move under the finger that pressed it.
  const names = Object.keys(live.devices);
  const inOrder = plugs.data?.toSorted((one, other) => names.indexOf(one.name) - names.indexOf(other.name));

  function reload(): void {
    plugs.reload();
    cars.reload();
  }

  function cardOf(plug: Plug): JSX.Element {
    const shared = { plug, todayWh: today?.series[`${plug.name}.energy_wh`]?.[0], onChange: reload };
    const car = cars.data?.find(({ name }) => name === plug.name);
    if (!car) return <PlugCard key={plug.name} {...shared} />;
    return <CarCard key={plug.name} {...shared} car={car} timeZone={settings.timezone} hasBattery={hasBattery} />;
  }

  return (
    <>
      <h1>Plugs</h1>
      {plugs.data?.length === 0 && (
        <section class="card blank">
          <p>There are no plugs yet. Add a plug, a heater or a car charger, and the hub can run it on spare sun.</p>
          <a class="button primary" href="#devices">Add a device</a>
        </section>
      )}
      <div class="cards">{cars.data && inOrder?.map(cardOf)}</div>
    </>
  );
}
