/** The config that `serve` writes when there is none. */
export const STARTER_CONFIG = `# Wattshed's settings. docs/config.md lists every key.
# After a change, run "deno task cli check" and restart the hub.

# timezone: Europe/London # The default is this machine's.
# http: { host: 0.0.0.0, port: 8080 }

devices:
  # Arduino sketches: POST /meter, /hotwater and /weather.
  arduino: { driver: arduino }
  # Anything else: POST {"grid_w": -2100} to /api/readings/meter.
  meter: { driver: push }
  # lux: { driver: luxpower, host: lux.lan }
  # immersion: { driver: mpower, url: "http://plug.lan", username: ubnt, password: "\${PLUG_PASSWORD}", outlet: 1 }

# Plugs to switch on when the house would export, highest priority first.
# rules:
#   - { plug: immersion, watts: 3000 }
`;
