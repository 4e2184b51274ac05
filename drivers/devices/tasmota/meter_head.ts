// An infrared head on the utility's meter. The owner's script names its values, so only the usual names can be read.
import { DeviceError, type Values } from "../../driver.ts";
import { measured, times } from "../../loose_json.ts";
import { formatPath } from "../../wire/json_path.ts";
import { objectIn, type Reply, WH_PER_KWH } from "./replies.ts";

/** The usual names, which scripts write in either case. */
const NAMES = { powerW: "power_curr", importKwh: "total_in", exportKwh: "total_out" };

const MOST_PATHS_SHOWN = 12;

/** The meter in a reply to `Status 10`, if it has the usual names. Of two, nothing says which is the grid's. */
export function headIn(reply: Reply): Reply | undefined {
  const heads = sensorsIn(reply).filter(([, sensor]) => valueOf(sensor, NAMES.powerW) !== undefined);
  return heads.length === 1 ? heads[0]?.[1] : undefined;
}

/** The stored fields of a head. */
export function headFields(head: Reply): Values {
  const powerW = valueOf(head, NAMES.powerW);
  const importKwh = valueOf(head, NAMES.importKwh);
  const exportKwh = valueOf(head, NAMES.exportKwh);
  // Tasmota gives 0 for every value that the meter has not sent.
  if (importKwh === 0 && powerW === 0) {
    throw new DeviceError("the meter head has had no reading from the meter. Check where it sits, and its script.");
  }
  return {
    grid_w: powerW,
    grid_import_total_wh: counterWh(importKwh),
    grid_export_total_wh: counterWh(exportKwh),
  };
}

/** How to read the numbers in a reply to `Status 10` with `http-json`, if it has any. */
export function httpJsonAdvice(reply: Reply, url: string, needsLogin: boolean): string | undefined {
  const paths = sensorsIn(reply).flatMap(([name, sensor]) => {
    const numeric = Object.keys(sensor).filter((key) => typeof sensor[key] === "number");
    return numeric.map((key) => formatPath(["StatusSNS", name, key]));
  });
  if (paths.length === 0) return undefined;
  const login = needsLogin ? ' secret_query: "user=admin&password=PASSWORD",' : "";
  const config = `{ driver: http-json, url: "${url}/cm?cmnd=Status%2010",${login} fields: { grid_w: 'PATH' } }`;
  const shown = paths.slice(0, MOST_PATHS_SHOWN).join(", ");
  return `To read a meter head, use ${config}, where PATH is the grid's power in watts among these: ${shown}.`;
}

function sensorsIn(reply: Reply): [string, Reply][] {
  return Object.entries(objectIn(reply.StatusSNS) ?? {}).map(([name, sensor]) => [name, objectIn(sensor) ?? {}]);
}

function valueOf(sensor: Reply, name: string): number | undefined {
  const key = Object.keys(sensor).find((it) => it.toLowerCase() === name);
  return key === undefined ? undefined : measured.parse(sensor[key]);
}

function counterWh(kwh: number | undefined): number | undefined {
  return kwh === 0 ? undefined : times(kwh, WH_PER_KWH);
}
