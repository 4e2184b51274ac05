import { quote } from "../../../energy/text/text.ts";
import { formatDuration, type Instant, SECOND } from "../../../energy/time.ts";
import { DeviceError, type Host, type Link, type Values } from "../../driver.ts";
import { type MypvAddress, MypvClient } from "./client.ts";
import { type Settings, type Status, statusFields, THOR_9S } from "./replies.ts";
import { SetPoint } from "./set_point.ts";
import { CONTROL_ADVICE, ignoresCommands, type MypvLimits, UNKNOWN_CONTROL_ADVICE, whyNotStart } from "./settings.ts";

/** One unit, as the config has it. */
export type MypvOptions = MypvAddress & MypvLimits;

/** What is known of a unit. */
interface Unit {
  status: Status;
  settings: Settings;
}

const SETTINGS_LAST_MS = 30 * SECOND;

/** Reads a my-PV heater, and sets its power once it is told to. */
export function connectMypv(options: MypvOptions, host: Host): Link {
  const client = new MypvClient(options, host);
  const setPoint = new SetPoint(host.clock, (watts) => client.command(commandFor(watts)));
  let known: Unit | undefined;
  let settingsAskedAt: Instant = -Infinity;

  /** `element_watts` is refused on any other model before it is started. */
  function commandFor(watts: number): number {
    return Math.round(watts * THOR_9S.ratedW / (options.element_watts ?? THOR_9S.ratedW));
  }

  async function currentSettings(): Promise<Settings> {
    const now = host.clock.now();
    if (known && Math.abs(now - settingsAskedAt) < SETTINGS_LAST_MS) return known.settings;
    settingsAskedAt = now;
    try {
      return await client.settings();
    } catch (error) {
      if (known && error instanceof DeviceError) return known.settings;
      throw error;
    }
  }

  async function look(): Promise<Unit> {
    const status = await client.status();
    const settings = await currentSettings();
    known = { status, settings };
    setPoint.timeoutMs = settings.timeoutMs;
    if (settings.controlType === undefined) host.alert("control type", UNKNOWN_CONTROL_ADVICE);
    else host.alert("control type", ignoresCommands(settings) ? CONTROL_ADVICE : undefined);
    return known;
  }

  /** The unit does not give its set-point, so this is what the hub knows of it. */
  function setPointFields({ status, settings }: Unit): Values {
    if (ignoresCommands(settings) || !setPoint.isDelivered) return {};
    if (setPoint.watts !== undefined) return { on: Number(setPoint.watts > 0), set_w: setPoint.watts };
    // Before any order, it may still be following one from the hub's last run.
    const isHeating = !status.isBoosting && (status.powerW ?? 0) > 0;
    return isHeating ? { on: 1 } : { on: 0, set_w: 0 };
  }

  async function read(): Promise<Unit> {
    const unit = await look();
    const { status, settings } = unit;
    try {
      // Its settings may have been changed while it heats.
      if (setPoint.watts && whyNotStart(status.model, settings, options, host.name)) await setPoint.set(0);
      else if (!setPoint.isDelivered) await setPoint.repeat();
    } finally {
      const maxW = status.model === THOR_9S ? options.element_watts : undefined;
      host.emit({ ...statusFields(status), max_w: maxW ?? status.maxW, ...setPointFields(unit) });
    }
    return unit;
  }

  async function setPower(watts: number): Promise<void> {
    const { status, settings } = known ?? await look();
    const refusal = whyNotStart(status.model, settings, options, host.name);
    if (refusal) throw new DeviceError(refusal);
    const mostW = options.element_watts ?? status.maxW ?? status.model.ratedW;
    await setPoint.set(Math.min(Math.round(watts), mostW));
    await read();
  }

  async function switchOff(): Promise<void> {
    await setPoint.set(0);
    const { settings } = await read();
    if (ignoresCommands(settings)) throw new DeviceError(CONTROL_ADVICE);
  }

  return {
    async poll(): Promise<void> {
      await read();
    },
    switchTo: (on) => on ? setPower(Infinity) : switchOff(),
    setPower,
    keepOn: () => setPoint.repeat(),
    async check(): Promise<string> {
      const { status: { model, firmware }, settings } = await read();
      const refusal = whyNotStart(model, settings, options, host.name);
      if (refusal) throw new DeviceError(refusal);
      const timeout = settings.timeoutMs ? `a power timeout of ${formatDuration(settings.timeoutMs)}` : undefined;
      return `${model.name}, firmware ${quote(firmware ?? "unknown")}, ${timeout ?? "no power timeout given"}.`;
    },
    close: () => setPoint.close(),
  };
}
