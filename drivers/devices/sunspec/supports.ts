import type { Supported } from "../../driver.ts";

const METER_PLACE = "If the meter is on the house's supply and not at the grid, set `meter: load`.";

/** The devices that the `sunspec` driver reads. */
export const supports: readonly Supported[] = [{
  maker: "SolarEdge",
  models: "SE inverters, StorEdge and Home Hub",
  reads: "solar, grid and battery",
  example: "host: inverter.lan, port: 1502",
  turnOn: "Turn on Modbus TCP under Communication, in SetApp or on the display. Some models use port 502.",
  captures: "SE17K, SE33.3K and an SE-RGMTR meter",
  notes: [
    "It takes one connection at a time, so give other programs the hub's `share`. Add a further inverter as another device with the same `host` and its own `unit`.",
    "Only a meter that is set to Export+Import is read.",
    "With a battery, solar is the DC power less the battery's, and energy is added up from power. That was checked on owners' readings, but not on raw registers.",
  ],
}, {
  maker: "Fronius",
  models: "GEN24, and Symo, Primo, Galvo or IG Plus with a Datamanager, over Modbus",
  reads: "solar, grid and a GEN24's battery",
  example: "host: inverter.lan",
  turnOn:
    "On its web page, open Modbus under Communication or Settings, and turn on TCP. Either SunSpec model type works.",
  captures: "Symo 3.0-3-S, IG Plus V 11.4 and one battery module of a Symo GEN24",
  notes: [
    "The meter is looked for at units 200 and 240. Set `meter_unit` for another, or `meter: off` if there is none. No capture of a meter was found.",
    METER_PLACE,
    "On a Datamanager, `unit` is the inverter's number. Turn on its night mode, or the meter is not read after dark.",
    "A Symo Hybrid gives no solar or battery power here. Use the driver `fronius`.",
  ],
}, {
  maker: "SMA",
  models: "Sunny Boy, Sunny Tripower, their Smart Energy hybrids, and Sunny Boy Storage",
  reads: "solar, grid and battery",
  example: "host: inverter.lan, unit: 126",
  turnOn: "Log in to its web page as the installer, and turn on the Modbus TCP server under External Communication.",
  captures: "Sunny Boy 3.6 by day and asleep, and a three-phase string inverter",
  notes: [
    "The grid needs an SMA Energy Meter or Home Manager.",
    "Grid and battery come from SMA's own registers at unit 3, which were checked only against documents.",
  ],
}, {
  maker: "Kostal",
  models: "Plenticore, and the Smart Energy Meter (KSEM)",
  reads: "solar, grid and battery",
  example: "host: inverter.lan, port: 1502, unit: 71",
  turnOn:
    "On its web page, turn on Modbus/SunSpec (TCP) under Settings. Either byte order works. A KSEM uses port 502.",
  notes: [METER_PLACE],
}, {
  maker: "Any with SunSpec",
  models: "Inverters, meters and batteries with the standard's models",
  reads: "solar or grid, and a battery's level",
  example: "host: inverter.lan, unit: 1",
  turnOn: "Turn on Modbus with SunSpec. Its manual gives the port and the unit.",
  captures: "Veris E51C2 meter",
  notes: [
    "An inverter with a battery gives no solar unless it tells the panels from the battery, and the hub says so.",
    "A meter is taken to be at the grid, with import as positive. `meter` and `reversed` change that.",
    "Models 211-214, 701, 713, 714 and 802 were checked only against the standard.",
  ],
}];
