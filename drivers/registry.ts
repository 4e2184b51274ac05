import { abbVsn } from "./abb_vsn/definition.ts";
import { arduino } from "./arduino/definition.ts";
import type { Driver } from "./driver.ts";
import { eeAllowance } from "./ee_allowance/definition.ts";
import { growattLogger } from "./growatt_logger/definition.ts";
import { growattModbus } from "./growatt_modbus/definition.ts";
import { httpJson } from "./http_json/definition.ts";
import { influxdb } from "./influxdb/definition.ts";
import { logSocket } from "./log_socket/definition.ts";
import { luxpower } from "./luxpower/definition.ts";
import { modbus } from "./modbus/definition.ts";
import { mpower } from "./mpower/definition.ts";
import { mqtt } from "./mqtt/definition.ts";
import { mqttOutput } from "./mqtt/output.ts";
import type { Output } from "./output.ts";
import { powerwall } from "./powerwall/definition.ts";
import { push } from "./push/definition.ts";
import { pvoutput } from "./pvoutput/definition.ts";
import { shelly } from "./shelly/definition.ts";
import { sunnyBeam } from "./sunny_beam/definition.ts";
import { tasmota } from "./tasmota/definition.ts";
import { webhook } from "./webhook/definition.ts";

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
