import { type Instant, MINUTE, SECOND } from "../../../energy/time.ts";
import type { BatteryPort } from "../../battery_control.ts";
import { DeviceError, type Host, type Link } from "../../driver.ts";
import type { Controls, Holdings } from "../../settings.ts";
import { block } from "../../wire/registers.ts";
import { batteryPortOf } from "./battery_port.ts";
import { controlsOf, type Lent } from "./controls.ts";
import { type Address, Dongle, LAST_REQUEST_MS, TOO_SLOW } from "./dongle.ts";
import { Errand } from "./errand.ts";
import type { Wiring } from "./fields.ts";
import { BLOCK, READ_HOLDING, READ_INPUT } from "./frames.ts";
import { Identity } from "./identity.ts";
import { GRID_BOSS_REFUSAL, type Model, type PowerUnit } from "./models.ts";
import { Group, leastUnitsOf, PARALLEL_STATUS } from "./parallel.ts";
import { measuresAcSolar, Readings } from "./readings.ts";
import { Schedule } from "./schedule.ts";
import { startLevelProblem } from "./start_level.ts";

/** What the config says of one inverter. */
export interface Options extends Address, Wiring {
  pollMs: number;
  powerUnit: PowerUnit | undefined;
  clockWarning: boolean;
  parallelWarning: boolean;
}

/** The requests of one poll. */
interface Poll {
  inputs(first: number): Promise<number[]>;
  holdings: Holdings["read"];
  /** Runs an errand that is due, unless the poll has been slow. */
  ifDue(errand: Errand, work: () => Promise<unknown>): Promise<void>;
}

const POWER = 0;
const TOTALS = 40;
const STATUS = 80;
const AC_SOLAR = 120;
const PHASES = 160;

const MISSES_BEFORE_REOPENING = 3;
/** By then the unit may have been replaced. */
const STALLS_BEFORE_RELEARNING = 3;
/** The slowest dongles push every 5 minutes. */
const LISTEN_FOR_SERIALS_MS = 6 * MINUTE;
const LONGEST_BACKOFF_MS = MINUTE;
/** A poll that has taken this long leaves its errands to the next. */
const SLOW_POLL_MS = 10 * SECOND;

/** Polls a LuxPower inverter, and reopens the connection when it drops or stalls. */
export function connectLuxpower(options: Options, host: Host): Link {
  const { clock } = host;
  const { pollMs } = options;
  const schedule = new Schedule(host, options.clockWarning);
  const readings = new Readings(host, options, schedule);
  const group = new Group(host);
  const errands = {
    acSolar: new Errand(host, "missed_ac_solar"),
    parallel: new Errand(host, "missed_parallel_status", 10 * MINUTE),
    schedule: new Errand(host, "missed_schedule"),
    startLevel: new Errand(host, "missed_start_level"),
  };
  let identity = new Identity(host);
  /** It holds what it has read of the slots, so it lasts as long as the identity. */
  let port: BatteryPort | undefined;
  let leastUnits: number | undefined;
  let dongle: Dongle | undefined;
  let isEnded = false;
  let openedAt: Instant = 0;
  let totalsAt: Instant = -Infinity;
  let misses = 0;
  let failedOpens = 0;
  let pause = { polls: 0, error: new DeviceError() };
  // Learnt serials outlive a connection, since learning can take minutes.
  let learnt: Dongle["heard"] = {};

  function onInputs(first: number, values: number[]): void {
    // Unused addresses read as zeros, and a block of nothing else is no measurement.
    if (values.every((value) => value === 0) && first < AC_SOLAR) return;
    const registers = block(first, values);
    identity.saw(registers);
    const { model } = identity;
    if (model && model.family !== "gridboss") readings.take(registers, model);
  }

  async function connected(): Promise<Dongle> {
    if (dongle && !dongle.isClosed) return dongle;
    if (isEnded) throw new DeviceError("the connection was closed");
    if (dongle) host.count("reconnects");
    dongle = new Dongle(options, host, onInputs);
    Object.assign(dongle.heard, learnt);
    [openedAt, misses] = [clock.now(), 0];
    await dongle.open();
    return dongle;
  }

  function startPoll(): Poll {
    const started = clock.now();
    async function read(code: number, first: number, count: number): Promise<number[]> {
      const from = await connected();
      if (clock.now() - started > LAST_REQUEST_MS) throw new DeviceError(TOO_SLOW);
      const values = await from.read(code, first, count);
      keepSerials(from);
      return values;
    }
    return {
      inputs: (first) => read(READ_INPUT, first, BLOCK),
      holdings: (first, count) => read(READ_HOLDING, first, count),
      async ifDue(errand, work): Promise<void> {
        if (errand.isDue && clock.now() - started < SLOW_POLL_MS) await errand.run(work);
      },
    };
  }

  function keepSerials({ heard }: Dongle): void {
    if (!learnt.inverter && !(options.dongleSerial && options.inverterSerial)) {
      host.note(`learnt the serials: dongle_serial: ${heard.dongle}, inverter_serial: "${heard.inverter}"`);
    }
    learnt = { ...heard };
  }

  async function identify(poll: Poll): Promise<Model> {
    if (!identity.hasSpoken || identity.model?.family === "gridboss") await poll.inputs(POWER);
    await identity.ask(poll.holdings);
    const { model } = identity;
    if (!model) throw new DeviceError("the dongle answers, but with nothing but zeros. The inverter may be off.");
    return model;
  }

  async function readPower(poll: Poll, model: Model): Promise<void> {
    if (readings.hasAcSolar) errands.acSolar.expire();
    if (measuresAcSolar(model)) await poll.ifDue(errands.acSolar, () => poll.inputs(AC_SOLAR));
    if (options.threePhase) await poll.inputs(PHASES);
    await poll.inputs(POWER);
    misses = failedOpens = 0;
  }

  async function readTheRest(poll: Poll, model: Model): Promise<void> {
    if (Math.abs(clock.now() - totalsAt) >= MINUTE - pollMs / 2) {
      // Set first: a unit that never gives its totals must not slow every poll.
      totalsAt = clock.now();
      await poll.inputs(TOTALS).catch(() => host.count("missed_totals"));
    }
    await poll.ifDue(errands.schedule, async () => {
      await schedule.refresh(poll.holdings, model);
      host.emit({ forced_discharge: schedule.forcedDischarge(readings.power.battery_w) });
    });
    await poll.ifDue(errands.parallel, async () => {
      const status = await poll.inputs(STATUS);
      leastUnits = leastUnitsOf(status[PARALLEL_STATUS - STATUS] ?? 0);
    });
    await poll.ifDue(errands.startLevel, async () => {
      host.alert("start level", await startLevelProblem(poll.holdings, model, schedule, readings.power));
    });
  }

  function afterMiss(from: Dongle, error: DeviceError): void {
    const listening = !from.knowsSerials && clock.now() - openedAt < LISTEN_FOR_SERIALS_MS;
    if (!from.isClosed && !listening && ++misses >= MISSES_BEFORE_REOPENING) {
      from.close();
      if (failedOpens >= STALLS_BEFORE_RELEARNING) {
        learnt = {};
        identity = new Identity(host);
        port = undefined;
      }
    }
    if (!from.isClosed) return;
    const backoffMs = Math.min(SECOND * 2 ** failedOpens++, LONGEST_BACKOFF_MS);
    pause = { polls: Math.ceil(backoffMs / pollMs) - 1, error };
  }

  async function readUnit(): Promise<Model> {
    if (pause.polls-- > 0) throw pause.error;
    try {
      const poll = startPoll();
      const model = await identify(poll);
      if (model.family !== "gridboss") {
        await readPower(poll, model);
        await readTheRest(poll, model);
        return model;
      }
    } catch (error) {
      if (error instanceof DeviceError && dongle) afterMiss(dongle, error);
      throw error;
    }
    group.leave();
    throw new DeviceError(GRID_BOSS_REFUSAL);
  }

  function onWrite(): void {
    errands.schedule.expire();
    errands.startLevel.expire();
  }

  function lend(): Lent {
    return { host, identity, powerUnit: options.powerUnit, connected, onWrite };
  }

  return {
    async poll(): Promise<void> {
      const { family } = await readUnit();
      group.tell({ family: options.acCoupled ? "acs" : family, leastUnits });
      host.alert("parallel", options.parallelWarning ? await group.problem() : undefined);
    },
    // A link that is tried alone cannot tell which other units the hub reads.
    async check(): Promise<string> {
      await readUnit();
      return (leastUnits ?? 1) > 1 ? `one of at least ${leastUnits} in parallel, so these are only its share:` : "";
    },
    controls: (): Promise<Controls> => controlsOf(lend()),
    battery: async () => port ??= await batteryPortOf(lend(), () => group.hasPartners),
    close(): void {
      isEnded = true;
      group.leave();
      dongle?.close();
    },
  };
}
