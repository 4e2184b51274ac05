import assert from "node:assert/strict";
import { identifySpeedwire } from "../../drivers/discovery/speedwire.ts";
import { ModbusSimulator } from "../../drivers/wire/modbus/simulator.ts";
import { identifyModbus } from "../../drivers/discovery/modbus.ts";
import { BriskClock, HERE, lookAt, site, tcpPeer, udpPeer } from "../support/discovery.ts";
import { simulated } from "../support/hub.ts";
import { hex } from "../support/modbus.ts";
import { bytes, json, list, text } from "./samples.ts";

Deno.test("each real reply is known as its maker's, among pages that are not there", async () => {
  for (
    const [folder, pattern, path, maker, id] of [
      ["plugs", /^shelly.*identity/, "/shelly", "Shelly", "AABBCCDDEEFF"],
      ["powerwall", /^status/, "/api/status", "Tesla", "1232100-00-E--TG000000000001"],
      ["powerwall", /^error-403/, "/api/status", "Tesla"],
      ["lan-meters", /^envoy.*info/, "/info", "Enphase", "120000000001"],
      ["lan-meters", /^fronius.*flow/, "/solar_api/v1/GetPowerFlowRealtimeData.fcgi", "Fronius"],
      ["lan-meters", /homewizard-v1/, "/api/v1/data", "HomeWizard"],
      ["lan-meters", /^opendtu/, "/api/livedata/status", "OpenDTU"],
      ["lan-meters", /^sonnen/, "/api/v1/status", "sonnen"],
      ["variable-loads", /^openevse/, "/status", "OpenEVSE"],
    ]
  ) {
    for (const name of list(folder, pattern)) {
      await using device = await site({ [path]: text(`${folder}/${name}`) });
      const { found: [found] } = await lookAt(device.port);
      assert.deepEqual([found.maker, id && found.id], [maker, id], name);
    }
  }
});

Deno.test("each real telegram is known as a P1 meter's, and a heat meter gets no config", async () => {
  for (const name of list("lan-meters", /^dsmr-(?!5-corrupt)/)) {
    await using bridge = await tcpPeer((socket) => socket.write(bytes(`lan-meters/${name}`)));
    using _silent = await udpPeer(undefined, bridge.port);
    const { found: [{ maker, proposal }] } = await lookAt(bridge.port);
    assert.deepEqual(
      [maker, proposal?.config.driver],
      ["P1 smart meter", name.includes("heat") ? undefined : "p1"],
      name,
    );
  }
});

Deno.test("each real SMA packet gives its model, and the serial at byte 20", () => {
  for (
    const [name, model, serial] of [
      ["sma-energy-meter-exporting.hex", "Energy Meter 2", 0x713fb301],
      ["sma-home-manager-importing.hex", "Sunny Home Manager 2", 0xb2d05e01],
    ]
  ) {
    const identity = identifySpeedwire(hex(text(`lan-meters/${name}`).trim()));
    assert.deepEqual([identity.model, identity.config.meter_serial], [model, serial]);
  }
});

Deno.test("a real SunSpec device gives its maker, at either base", async () => {
  for (
    const [name, maker] of [
      ["solaredge-se17k.json", /^SolarEdge/],
      ["solaredge-base-0-full-sun.json", /^SolarEdge/],
      ["sma-sunny-boy-day.json", /^SMA/],
      ["fronius-symo-float.json", /^Fronius/],
    ]
  ) {
    const { unit, holding } = json(`sunspec/${name}`);
    await using device = await simulated(new ModbusSimulator().start());
    device.units = [unit];
    for (const [first, words] of Object.entries(holding)) words.forEach((it, i) => device.holdings.set(+first + i, it));
    const identity = await identifyModbus({ host: HERE, port: device.listening.port }, new BriskClock(), { unit });
    assert.match(identity.maker, maker, name);
  }
});
