import { tidy } from "../../../../energy/fields.ts";
import { pause, SECOND } from "../../../../energy/time.ts";
import { DeviceError, type Host, type Link } from "../../../driver.ts";
import { currentPower } from "../../../wire/plugs/cached_power.ts";
import { requireConsent } from "../../../wire/plugs/no_timer.ts";
import { Standstill } from "../../../wire/standstill.ts";
import { HomeAssistantClient } from "../client.ts";
import { isHubsOwn, isSwitch, type State, valueAs } from "../state.ts";
import type { Options } from "./options.ts";

/** Many integrations show a new state only when the device has reported it. */
const CONFIRM_MS = 5 * SECOND;
const ASK_AGAIN_MS = 500;

const SENSOR_FIELDS = { power: "power_w", energy: "energy_total_wh" } as const;

/** The entity is one that the hub announces, so an order for it would come back to the hub. */
class HubsOwn extends DeviceError {}

/** Reads and switches one switch, with the sensors of its load. */
export function connectSwitch(options: Options, host: Host): Link {
  const { clock } = host;
  const { entity } = options;
  const client = new HomeAssistantClient(options.url, options.token, host);
  const sinceSwitch = new Standstill(clock);

  async function stateOf(id: string, setting: string): Promise<State> {
    const state = await client.state(id, setting);
    if (!isHubsOwn(state)) return state;
    throw new HubsOwn(
      `${id} is named as the hub's own MQTT entities are. Set devices.${host.name}.${setting} to the plug's own.`,
    );
  }

  async function readSwitch(): Promise<State> {
    const state = await stateOf(entity, "entity");
    if (!isSwitch(state)) throw new DeviceError(`${entity} is unavailable or unknown. Check it in Home Assistant.`);
    if (state.attributes.assumed_state === true) {
      throw new DeviceError(`Home Assistant only assumes the state of ${entity}. Use a plug that reports its own.`);
    }
    return state;
  }

  /** A sensor that fails raises an alert, and does not cost the switch its reading. */
  async function readSensor(sensor: "power" | "energy"): Promise<{ state: State; value: number } | undefined> {
    const id = options[sensor];
    if (id === undefined) return undefined;
    try {
      const state = await stateOf(id, sensor);
      const value = tidy(valueAs(SENSOR_FIELDS[sensor], state));
      host.alert(sensor);
      return { state, value };
    } catch (error) {
      if (!(error instanceof DeviceError)) throw error;
      host.alert(sensor, error.message);
      return undefined;
    }
  }

  async function emit(relay: State): Promise<void> {
    const on = relay.state === "on";
    const [power, energy] = await Promise.all([readSensor("power"), readSensor("energy")]);
    const watts = currentPower({
      watts: power?.value,
      on,
      // Both times are Home Assistant's, so its clock need not agree with the hub's.
      hasChangedSinceSwitch: Date.parse(power?.state.last_changed ?? "") >= Date.parse(relay.last_changed ?? ""),
      sinceSwitchMs: sinceSwitch.lastedMs([relay.state, relay.last_changed]),
    });
    host.emit({ on: Number(on), power_w: watts, energy_total_wh: energy?.value });
  }

  async function switchTo(on: boolean): Promise<void> {
    if (on) requireConsent(options, host.name);
    // A switch that cannot be read is not started, but may still take an off.
    await readSwitch().catch((error) => {
      if (on || error instanceof HubsOwn) throw error;
    });
    await client.turn(entity, on);
    const wanted = on ? "on" : "off";
    const sentAt = clock.now();
    let relay = await readSwitch();
    while (relay.state !== wanted && Math.abs(clock.now() - sentAt) < CONFIRM_MS) {
      await pause(clock, ASK_AGAIN_MS);
      relay = await readSwitch();
    }
    await emit(relay);
    if (relay.state !== wanted) throw new DeviceError(`${entity} stayed ${relay.state}. Try it in Home Assistant.`);
  }

  const poll = async (): Promise<void> => await emit(await readSwitch());

  return {
    poll,
    switchTo,
    async check(): Promise<string> {
      await poll();
      return `Home Assistant has ${entity}.`;
    },
  };
}
