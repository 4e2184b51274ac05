import type { Device } from "./devices.ts";

/** The config that `serve` writes when there is none. */
export const STARTER_CONFIG =
  `# Wattshed's settings. docs/reference.md lists every key. The dashboard can edit devices and rules.
# After a change by hand, run "wattshed check" and restart the hub.

# timezone: Europe/London # The default is this machine's.
# http: { host: 0.0.0.0, port: 8080 }

devices:
  # Arduino sketches: POST /meter, /hotwater and /weather.
  arduino: { driver: arduino }
  # Anything else: POST {"grid_w": -2100} to /api/readings/meter.
  meter: { driver: push }
  # lux: { driver: luxpower, host: lux.lan }
  # immersion: { driver: shelly, url: "http://plug.lan", password: "\${PLUG_PASSWORD}" }

# Plugs to switch on when the house would export, highest priority first.
# rules:
#   - { plug: immersion, watts: 3000 }
`;

const STARTER_DRIVERS: ReadonlyMap<string, string> = new Map([["arduino", "arduino"], ["meter", "push"]]);

/** Whether a device is one of that config's, with no key added. */
export function isStarterDevice({ name, driver, given }: Device): boolean {
  return STARTER_DRIVERS.get(name) === driver.name && Object.keys(given).length === 1;
}
