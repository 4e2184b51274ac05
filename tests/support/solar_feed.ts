import { checkForecast } from "../../config/forecast.ts";
import { FakeClock } from "./clock.ts";

export const OXFORD = { latitude: 51.75, longitude: -1.26 };
export const ROOF = { peak: "4kW", tilt: 35, facing: 180 };

/** A host whose `memory` stands for the disk. */
export function feedHost(clock = new FakeClock(), memory = new Map()) {
  const notes = [];
  return {
    clock,
    memory,
    notes,
    timeZone: "Europe/London",
    count() {},
    note: (message) => notes.push(message),
    recall: (key) => structuredClone(memory.get(key)),
    remember: (key, value) => Promise.resolve(void memory.set(key, structuredClone(value))),
  };
}

/** A source as the config sets it up, against a stand-in. */
export function solarFeed(source, { url }, keys = {}) {
  const usual = source === "solcast" ? { api_key: "a-secret-key", site: "aaaa-bbbb" } : { roofs: [ROOF] };
  return checkForecast({ source, url, ...usual, ...keys }, OXFORD).feed;
}
