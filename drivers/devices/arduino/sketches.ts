import { kindOf, type Reading, screen, tidy } from "../../../energy/fields.ts";
import { DAY, HOUR, type Instant, MINUTE } from "../../../energy/time.ts";
import { BadPost, type Posted } from "../../driver.ts";
import { asNumber, asRecord } from "../../wire/posted.ts";

/** Where the sketches post. No key means two things, so one reader serves every path. */
export const SKETCH_PATHS: Readonly<Record<string, string>> = {
  "/meter": "Pulses of the import and generation meters",
  "/hotwater": "The tank's temperature and the immersion heater's state",
  "/weather": "The anemometer, or the weather box",
  "/pvoutput-post-consumption.php": "The older path of /meter",
  "/pvoutput-post-temp.php": "The older path of /hotwater",
  "/pvoutput-post-weather.php": "The older path of /weather",
  "/pvoutput-post-generation.php": "An inverter's lifetime Wh (v1) and W (v2)",
};

/** Corrections for a meter that counts each flash twice, or the like. 0 leaves that meter out. */
export interface Scales {
  import: number;
  generation: number;
}

const LONGEST_CATCH_UP_MS = 31 * DAY;
const MOST_PULSE_W = 100_000;

/** Reads the body of any sketch. */
export function readSketch(body: unknown, scales: Scales, now: Instant): Posted {
  const posted = asRecord(body, "The body");
  const keys = new Set<string>();
  const value = (key: string): number | undefined => {
    keys.add(key);
    return asNumber(posted[key]);
  };
  /** A value outside its range comes from a sensor that is unplugged. */
  const sensor = (key: string, least: number, most: number): number | undefined => {
    const it = value(key);
    return it === undefined || (it >= least && it <= most) ? it : NaN;
  };
  const times = (it: number | undefined, factor = NaN): number | undefined => it === undefined ? it : tidy(it * factor);

  if (value("msBetweenCalls")! > LONGEST_CATCH_UP_MS) throw new BadPost("msBetweenCalls must be at most 31 days.");
  // With an unreadable span the counts are still energy, up to an hour's worth, but their power is unknown.
  const spanMs = sensor("msBetweenCalls", 1, Infinity) ?? MINUTE;
  const minutes = Math.max(Math.round(spanMs / MINUTE) || 1, 1);
  const pulses = (name: keyof Scales, usualWh: number): { wh?: number | undefined; w?: number | undefined } => {
    if (scales[name] === 0) return {};
    const multiplier = sensor(`${name}Multiplier`, 1e-6, 1000) ?? usualWh;
    const wh = times(sensor(`${name}Impulses`, 0, Infinity), multiplier * scales[name]);
    const w = times(wh, HOUR / spanMs);
    return (w || wh || 0) > MOST_PULSE_W ? { wh: NaN, w: NaN } : { wh, w };
  };
  const [imported, generated] = [pulses("import", 1.25), pulses("generation", 1)];
  const heater = value("i");

  const spread = screen({
    grid_import_wh: imported.wh,
    grid_import_w: imported.w,
    solar_wh: generated.wh,
    solar_w: generated.w ?? value("v2"),
  });
  const instant = screen({
    grid_v: sensor("mainsVoltage", 50, 300), // 22.34 with no signal.
    solar_total_wh: value("v1"),
    hot_water_c: sensor("t", -30, 150), // -61.41 with the sensor at 0 V.
    immersion_on: heater === undefined ? heater : Math.sign(Math.max(heater, 0)),
    wind_mps: times(sensor("windOn", 0, 1e5), (sensor("circ", 1e-3, 10) ?? NaN) / 60),
    gust_mps: times(sensor("gustMax", 0, 1e3), sensor("circ", 1e-3, 10)),
    outside_c: sensor("temperature", -90, 70),
    humidity_pct: sensor("humidity", 0, 100),
    pressure_hpa: sensor("pressure", 300, 1200),
  });

  if (![...keys].some((key) => key in posted)) {
    throw new BadPost(`The body has none of the sketches' keys: ${[...keys].join(", ")}.`);
  }

  const readings = overMinutes(spread.fields, minutes, now);
  Object.assign(readings.at(-1)!.fields, instant.fields);
  return {
    readings: readings.filter(({ fields }) => Object.keys(fields).length > 0),
    skipped: [...spread.skipped, ...instant.skipped],
  };
}

/** Shares a post's energy between the minutes that it covers, ending with this one. The shares add up exactly. */
function overMinutes(fields: Reading["fields"], minutes: number, now: Instant): Reading[] {
  return Array.from({ length: minutes }, (_, i) => {
    const share = (total: number): number => tidy(tidy(total * (i + 1) / minutes) - tidy(total * i / minutes));
    const shared = Object.entries(fields).map(([name, it]) => [name, kindOf(name) === "energy" ? share(it) : it]);
    return { time: now - (minutes - 1 - i) * MINUTE, fields: Object.fromEntries(shared) };
  });
}
