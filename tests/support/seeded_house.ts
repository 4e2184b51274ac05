import { benchHouse, delayed } from "./bench_house.ts";
import { seeded } from "./simulation.ts";

/** The ways in which an honest house can look wrong. Each seed has the one at its place here, and any others by chance. */
export const TRAITS = [
  "unseen array",
  "no inverter",
  "battery",
  "unseen battery",
  "export limit",
  "10 s late",
  "30 s late",
  "5 min late",
  "5 min logger",
  "refreshed every 5 min",
  "kettle at each switch",
  "thermostat",
  "button",
  "wind",
  "unmetered",
  "silent at night",
];
const PACES = TRAITS.filter((it) => /late|logger|refreshed/.test(it));

function traitsOf(seed, random) {
  const first = TRAITS[seed % TRAITS.length];
  const others = TRAITS.filter((it) => !PACES.includes(it) && random() < 0.25);
  const pace = PACES.includes(first) || random() < 0.7 ? [] : [PACES[Math.floor(random() * PACES.length)]];
  return new Set([first, ...others, ...pace]);
}

/** A house with weather, appliances and one or two loads. */
export function seededHouse(seed) {
  const random = seeded(seed * 7919 + 13);
  const pick = (...list) => list[Math.floor(random() * list.length)];
  const traits = traitsOf(seed, random);
  const has = (trait) => traits.has(trait);
  const stale_after = has("5 min logger") ? "6m" : "2m";
  const rules = [{
    plug: "heater",
    watts: pick(1000, 2000, 3000),
    stale_after,
    ...pick({}, { guarantee: "4kWh", by: "20:00" }),
  }];
  if (random() < 0.5) rules.push({ plug: "rail", watts: pick(300, 600), stale_after });
  const plugs = Object.fromEntries(
    rules.map(({ plug, watts }) => [plug, { loadW: watts * pick(0.9, 1, 1.05), metered: !has("unmetered") }]),
  );
  const bench = benchHouse({ start: "2026-06-01T03:00Z", rules, plugs });
  const { heater } = bench.relays;
  const heaterW = heater.loadW;

  const peakW = pick(4500, 6000, 8000);
  const late = delayed(has("10 s late") ? 10 : has("30 s late") ? 30 : has("5 min late") ? 300 : 0);
  const state = {
    cloud: 1,
    fickle: 0,
    appliances: [],
    chargeWh: 2000,
    tankWh: 0,
    windW: 3000,
    wasOn: false,
    pressedAt: -1e6,
  };
  const counters = { importWh: 1e6, exportWh: 1e6 };
  let held;

  function generation(hour) {
    // Every two hours the sky becomes clear, patchy, or a flicker of sun and cloud.
    if (bench.seconds % 7200 === 0) state.fickle = pick(0, 0.01, 0.08);
    if (random() < state.fickle) state.cloud = state.cloud < 1 ? 1 : 0.15 + 0.5 * random();
    if (state.fickle === 0) state.cloud = 1;
    state.windW = Math.min(Math.max(state.windW + 300 * (random() - 0.5), 0), 6000);
    return {
      sunW: Math.max(peakW * state.cloud * Math.cos((hour - 12) / 16 * Math.PI), 0),
      windW: has("wind") ? state.windW : 0,
    };
  }

  function useW(hour) {
    const now = bench.seconds;
    if (random() < (hour > 6 && hour < 22 ? 0.003 : 0.0003)) {
      state.appliances.push({ watts: pick(800, 1200, 2000, 2500, 3000), until: now + pick(60, 180, 180, 1200) });
    }
    if (has("kettle at each switch") && heater.on !== state.wasOn && random() < 0.5) {
      if (!state.appliances.pop()) state.appliances.push({ watts: pick(2000, 3000), until: now + 180 });
    }
    state.wasOn = heater.on;
    state.appliances = state.appliances.filter(({ until }) => until > now);
    const fridgeW = now % 2400 < 900 ? 90 : 0;
    return 250 + fridgeW + 20 * random() + state.appliances.reduce((sum, { watts }) => sum + watts, 0) + bench.drawW();
  }

  function owner() {
    if (has("thermostat")) {
      state.tankWh = Math.max(state.tankWh + (heater.drawW - 300) / 720, 0);
      if (state.tankWh > 4000) heater.loadW = 0;
      if (state.tankWh < 3700) heater.loadW = heaterW;
    }
    if (has("button") && heater.on && bench.seconds - state.pressedAt > 4 * 3600 && random() < 0.01) {
      state.pressedAt = bench.seconds;
      heater.set(false);
    }
  }

  function batteryFor(netW) {
    if (!has("battery") && !has("unseen battery")) return 0;
    const watts = Math.max(Math.min(netW, state.chargeWh > 0 ? 2500 : 0), state.chargeWh < 5000 ? -2500 : 0);
    state.chargeWh -= watts / 720;
    return watts;
  }

  function world() {
    const hour = bench.clock.now() / 3_600_000 % 24;
    owner();
    const { sunW, windW } = generation(hour);
    const netW = useW(hour) - sunW - windW;
    const batteryW = batteryFor(netW);
    const limitW = has("export limit") ? -3680 + 10 * random() : -Infinity;
    const curtailedW = Math.min(Math.max(limitW - (netW - batteryW), 0), sunW);
    const gridW = netW - batteryW + curtailedW;
    counters[gridW > 0 ? "importWh" : "exportWh"] += Math.abs(gridW) / 720;

    const fields = late({
      grid_w: Math.round(gridW),
      grid_v: Math.round(2380 + 20 * random()) / 10,
      grid_import_total_wh: Math.floor(counters.importWh / 100) * 100,
      grid_export_total_wh: Math.floor(counters.exportWh / 100) * 100,
    });
    const isOnTheFive = bench.seconds % 300 === 0;
    if (!has("refreshed every 5 min") || isOnTheFive || !held) held = fields;
    if (!has("5 min logger") || isOnTheFive) bench.report("meter", held);
    const solarW = Math.round((sunW - curtailedW) * (has("unseen array") ? 0.4 : 1));
    if (!has("no inverter") && (solarW > 0 || !has("silent at night"))) {
      bench.report("inverter", { solar_w: solarW }, 30_000);
    }
    if (has("battery")) bench.report("battery", { battery_w: Math.round(batteryW), battery_pct: 50 });
  }
  return Object.assign(bench, { traits, live: (seconds) => bench.run(seconds, world) });
}
