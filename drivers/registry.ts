import { abbVsn } from "./devices/abb_vsn/definition.ts";
import { arduino } from "./devices/arduino/definition.ts";
import { eeAllowance } from "./devices/ee_allowance/definition.ts";
import { growattLogger } from "./devices/growatt/logger/definition.ts";
import { growattModbus } from "./devices/growatt/modbus/definition.ts";
import { httpJson } from "./devices/http_json/definition.ts";
import { luxpower } from "./devices/luxpower/definition.ts";
import { modbus } from "./devices/modbus/definition.ts";
import { mpower } from "./devices/mpower/definition.ts";
import { mqtt } from "./devices/mqtt/definition.ts";
import { powerwall } from "./devices/powerwall/definition.ts";
import { push } from "./devices/push/definition.ts";
import { shelly } from "./devices/shelly/definition.ts";
import { sunnyBeam } from "./devices/sunny_beam/definition.ts";
import { tasmota } from "./devices/tasmota/definition.ts";
import type { Driver } from "./driver.ts";
import type { Output } from "./output.ts";
import { influxdb } from "./outputs/influxdb/definition.ts";
import { logSocket } from "./outputs/log_socket/definition.ts";
import { mqttOutput } from "./outputs/mqtt/definition.ts";
import { pvoutput } from "./outputs/pvoutput/definition.ts";
import { webhook } from "./outputs/webhook/definition.ts";

const drivers: Driver[] = [
  abbVsn,
  arduino,
  eeAllowance,
  growattLogger,
  growattModbus,
  httpJson,
  luxpower,
  modbus,
  mpower,
  mqtt,
  powerwall,
  push,
  shelly,
  sunnyBeam,
  tasmota,
];

const outputs: Output[] = [
  influxdb,
  logSocket,
  mqttOutput,
  pvoutput,
  webhook,
];

/** Every driver, by the name that the config uses. */
export const DRIVERS: ReadonlyMap<string, Driver> = new Map(drivers.map((driver) => [driver.name, driver]));

/** Every output, likewise. */
export const OUTPUTS: ReadonlyMap<string, Output> = new Map(outputs.map((output) => [output.name, output]));
