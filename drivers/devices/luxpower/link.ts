import { type Instant, MINUTE, SECOND } from "../../../energy/time.ts";
import { DeviceError, type Host, type Link } from "../../driver.ts";
import type { Controls } from "../../settings.ts";
import { block } from "../../wire/registers.ts";
import { controlsOf } from "./controls.ts";
import { type Address, Dongle } from "./dongle.ts";
import { type Model, toFields } from "./fields.ts";
import { BLOCK, READ_HOLDING, READ_INPUT } from "./frames.ts";
import { Schedule } from "./schedule.ts";
import type { PowerUnit } from "./settings.ts";

/** What the config says of one inverter. */
export interface Options extends Address, Model {
  pollMs: number;
  powerUnit: PowerUnit | undefined;
  clockWarning: boolean;
}

const POWER = 0;
const TOTALS = 40;
const PHASES = 160;

const MISSES_BEFORE_REOPENING = 3;
/** By then the unit may have been replaced. */
const STALLS_BEFORE_RELEARNING = 3;
/** The slowest dongles push every 5 minutes. */
const LISTEN_FOR_SERIALS_MS = 6 * MINUTE;
const LONGEST_BACKOFF_MS = MINUTE;
/** A poll that has taken this long leaves the schedule to the next. */
const SLOW_POLL_MS = 10 * SECOND;

/** How long the totals count as live. They are read once a minute, or at every poll if that is slower. */
export function totalsFreshMs(pollMs: number): number {
  return Math.max(3 * pollMs, 150 * SECOND);
}

/** Polls a LuxPower inverter, and reopens the connection when it drops or stalls. */
export function connectLuxpower(options: Options, host: Host): Link {
  const { clock } = host;
  const { pollMs } = options;
  const schedule = new Schedule(host, options.clockWarning);
  let batteryW: number | undefined;
  let dongle: Dongle | undefined;
  let openedAt: Instant = 0;
  let totalsAt: Instant = -Infinity;
  let phases = { registers: new Map<number, number>(), time: -Infinity };
  let misses = 0;
  let failedOpens = 0;
  let pause = { polls: 0, error: new DeviceError() };
  // Learnt serials outlive a connection, since learning can take minutes.
  let learnt: Dongle["heard"] = {};

  function onInputs(first: number, values: number[]): void {
    // Unused addresses read as zeros, and a block of nothing else is no measurement.
    if (values.every((value) => value === 0) && first < PHASES) return;
    const registers = block(first, values);
    if (registers.has(180)) phases = { registers, time: clock.now() };
    const recent = clock.now() - phases.time <= 10 * SECOND ? phases.registers : [];
    const { power, totals } = toFields(new Map([...recent, ...registers]), options);
    batteryW = power.battery_w ?? batteryW;
    host.emit({ ...power, forced_discharge: schedule.forcedDischarge(power.battery_w) });
    host.emit(totals, totalsFreshMs(pollMs));
  }

  async function connected(): Promise<Dongle> {
    if (dongle && !dongle.isClosed) return dongle;
    if (dongle) host.count("reconnects");
    dongle = new Dongle(options, host, onInputs);
    Object.assign(dongle.heard, learnt);
    [openedAt, misses] = [clock.now(), 0];
    await dongle.open();
    return dongle;
  }

  async function read(from: Dongle): Promise<void> {
    if (options.threePhase && from.knowsSerials) await from.read(READ_INPUT, PHASES, BLOCK);
    await from.read(READ_INPUT, POWER, BLOCK);
    misses = failedOpens = 0;
    if (!learnt.inverter && !(options.dongleSerial && options.inverterSerial)) {
      host.note(`learnt the serials: dongle_serial: ${from.heard.dongle}, inverter_serial: "${from.heard.inverter}"`);
    }
    learnt = { ...from.heard };
    if (Math.abs(clock.now() - totalsAt) < MINUTE - pollMs / 2) return;
    // Set first: a unit that never gives its totals must not slow every poll.
    totalsAt = clock.now();
    await from.read(READ_INPUT, TOTALS, BLOCK).catch(() => host.count("missed_totals"));
  }

  function afterMiss(from: Dongle, error: DeviceError): void {
    const listening = !from.knowsSerials && clock.now() - openedAt < LISTEN_FOR_SERIALS_MS;
    if (!from.isClosed && !listening && ++misses >= MISSES_BEFORE_REOPENING) {
      from.close();
      if (failedOpens >= STALLS_BEFORE_RELEARNING) learnt = {};
    }
    if (!from.isClosed) return;
    const backoffMs = Math.min(SECOND * 2 ** failedOpens++, LONGEST_BACKOFF_MS);
    pause = { polls: Math.ceil(backoffMs / pollMs) - 1, error };
  }

  return {
    async poll(): Promise<void> {
      if (pause.polls-- > 0) throw pause.error;
      try {
        const started = clock.now();
        const from = await connected();
        await read(from);
        if (!schedule.isDue || clock.now() - started >= SLOW_POLL_MS) return;
        await schedule.refresh((first, count) => from.read(READ_HOLDING, first, count));
        host.emit({ forced_discharge: schedule.forcedDischarge(batteryW) });
      } catch (error) {
        if (error instanceof DeviceError) afterMiss(dongle!, error);
        throw error;
      }
    },
    controls: (): Promise<Controls> =>
      Promise.resolve(controlsOf({ host, powerUnit: options.powerUnit, connected, onWrite: () => schedule.expire() })),
    close: () => dongle?.close(),
  };
}
