// Simulated hybrids with an owner's own settings in them, each under a commander.
import { growattModbus } from "../../drivers/devices/growatt/modbus/definition.ts";
import { GrowattModbusSimulator } from "../../drivers/devices/growatt/modbus/simulator.ts";
import { sunspec } from "../../drivers/devices/sunspec/definition.ts";
import * as simulated from "../../drivers/devices/sunspec/simulated_batteries.ts";
import { SunSpecSimulator } from "../../drivers/devices/sunspec/simulator.ts";
import { MINUTE } from "../../energy/time.ts";
import { testControl } from "./battery_control.ts";
import { FakeClock } from "./clock.ts";
import { testLink } from "./link.ts";
import { linkTo, unitWith } from "./luxpower.ts";
import { keysOf } from "./modbus.ts";
import { identity, inverter, long, lowFirst, modules } from "./sunspec.ts";

const batteryW = ({ mode, watts }) => ({ charge: -watts, export: watts, hold: 0 })[mode] ?? 400;
const without = (registers, first, last) =>
  new Map([...registers].filter(([at, word]) => word && (at < first || at > last)));

/** A commander on a simulator whose battery does as its own model says. */
async function rig(device, clock, { connect, order, snapshot, setPower }) {
  const control = await testControl(connect, { beforePoll: () => setPower(batteryW(order())) });
  const stop = control[Symbol.asyncDispose];
  return {
    control,
    device,
    clock,
    order,
    snapshot,
    /** What the battery does some time after the hub was last heard from. */
    modeAfter: (ms) => (clock.jump(ms), order().mode),
    async [Symbol.asyncDispose]() {
      await stop();
      await device.listening.close();
    },
  };
}

/** A 12K unit whose clock shows `[hour, minute]` at the hub's noon. */
export async function lux(holding = {}, [hour, minute] = [13, 0], input = {}) {
  const time = { 12: 6 << 8 | 26, 13: hour << 8 | 21, 14: minute };
  const device = await unitWith({ holding: { ...time, ...holding }, input });
  const clock = device.clock = new FakeClock();
  return await rig(device, clock, {
    connect: (memory) => linkTo(device, {}, { clock, memory }),
    order: () => device.batteryOrder(),
    snapshot: () => without(device.holdings, 12, 14),
    setPower: (batteryW) => device.setPower({ solarW: 0, gridW: 0, batteryW, batteryPct: 50 }),
  });
}

export async function growatt(family, holding = {}, [hour, minute] = [13, 0], hasBattery = true) {
  const device = await new GrowattModbusSimulator(family).start();
  const clock = device.clock = new FakeClock();
  const words = { 7: 30_000, 45: 2026, 46: 6, 47: 21, 48: hour, 49: minute, ...holding };
  for (const [address, word] of Object.entries(words)) device.holdings.set(Number(address), word);
  return await rig(device, clock, {
    connect: (memory) => testLink(growattModbus, keysOf(device, { meter: "off" }), { clock, memory }),
    order: () => device.batteryOrder(),
    snapshot: () => without(device.holdings, 45, 50),
    setPower: (batteryW) => device.setPower({ solarW: 0, ...hasBattery && { batteryW } }),
  });
}

/** `build` gives the unit that takes commands, its battery, and how its power is shown. */
async function hybrid(unit, build) {
  const [device, clock] = [await new SunSpecSimulator().start(), new FakeClock()];
  const { at = unit, battery, show = () => {}, owners = [0, 0] } = build(device, clock);
  if (battery) device.batteries.set(at, battery);
  return await rig(device, clock, {
    connect: (memory) => testLink(sunspec, keysOf(device, { unit, meter: "off" }), { clock, memory }),
    order: () => battery?.order() ?? { mode: "normal" },
    snapshot: () => [...device.registersOf(at)].filter(([address]) => address >= owners[0] && address <= owners[1]),
    setPower: show,
  });
}

export function fronius({ before = [], restartedBy = 5, points = {} } = {}) {
  const header = 40069 + before.reduce((words, [, length]) => words + 2 + length, 0);
  const control = [124, 24, { 2: 500, 8: 50, 12: 9000, 13: 8000, 18: 1, 25: -2, ...points }];
  return hybrid(1, (device, clock) => {
    const flows = (watts) =>
      modules(["MPPT 1", 0], ["StCha 3", Math.max(-watts, 0)], ["StDisCha 4", Math.max(watts, 0)]);
    device.setChain(1, [identity("Fronius"), ...before, control, flows(0), inverter(0)]);
    return {
      battery: simulated.froniusBattery(device.registersOf(1), clock, header, restartedBy),
      show: (watts) => device.set(1, header + 67, [Math.max(-watts, 0)]).set(1, header + 87, [Math.max(watts, 0)]),
      owners: [header, header + 25],
    };
  });
}

export function sma(showsLimits = false) {
  return hybrid(126, (device, clock) => {
    device.setChain(126, [identity("SMA"), inverter(0)]).set(3, 30845, long(50));
    if (showsLimits) device.set(3, 40793, [0, 3000, 0, 2500, 0].flatMap(long)).set(3, 40236, long(1438));
    return {
      at: 3,
      battery: simulated.smaBattery(device.registersOf(3), clock),
      show: (watts) => device.set(3, 31393, [...long(Math.max(-watts, 0)), ...long(Math.max(watts, 0))]),
      owners: [40000, 41000],
    };
  });
}

export function kostal(wordOrder = 0, timeoutMs = MINUTE) {
  return hybrid(71, (device, clock) => {
    device.setChain(71, [identity("KOSTAL"), inverter(0)]).set(71, 5, [wordOrder]).set(71, 514, [50]);
    return {
      battery: simulated.kostalBattery(device.registersOf(71), clock, timeoutMs),
      show: (watts) => device.set(71, 582, [watts]),
    };
  });
}

export function solarEdge(controlMode = 1) {
  return hybrid(1, (device, clock) => {
    device.setChain(1, [identity("SolarEdge "), inverter(0)]).set(1, 0xe142, lowFirst(9700)).set(
      1,
      0xe184,
      lowFirst(50),
    );
    device.set(1, 0xe004, [controlMode, 0, 0, 0, 0, 0, 0, 3600, 0, 0xffff, ...lowFirst(5000), ...lowFirst(4500)]);
    return {
      battery: simulated.solarEdgeBattery(device.registersOf(1), clock),
      show: (watts) => device.set(1, 0xe174, lowFirst(-watts)),
      owners: [0xe004, 0xe011],
    };
  });
}

/** AC charge is off over an all-day slot, as on a real unit, and forced discharge is on from 10:00 to 10:30. */
export const LUX_OWNER = {
  21: 0xf67c,
  66: 35,
  67: 40,
  69: 0x3b17,
  70: 1,
  71: 2,
  75: 70,
  82: 15,
  83: 60,
  84: 10,
  85: 0x1e0a,
};
/** These charge from 10:00 to 10:30, and have an old slot that is switched off. */
export const SPH_OWNER = {
  1070: 35,
  1071: 15,
  1080: 0x100,
  1081: 0x1700,
  1090: 45,
  1091: 40,
  1092: 1,
  1100: 0xa00,
  1101: 0xa1e,
  1102: 1,
};
const TLXH_OWNER = {
  3036: 35,
  3037: 15,
  3038: 0xaa00,
  3039: 0xa1e,
  3040: 0x4100,
  3041: 0x1700,
  3047: 45,
  3048: 40,
  3049: 1,
};

export const SLOT_MAKERS = {
  LuxPower: (time) => lux(LUX_OWNER, time),
  "Growatt SPH": (time) => growatt("sph", SPH_OWNER, time),
  "Growatt TL-XH": (time) => growatt("range3000", TLXH_OWNER, time),
};
export const MAKERS = { ...SLOT_MAKERS, Fronius: fronius, SMA: () => sma(true), Kostal: kostal, SolarEdge: solarEdge };

export const chainOnly = (...models) => hybrid(1, (device) => (device.setChain(1, models), {}));
