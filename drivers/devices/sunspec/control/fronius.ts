// A GEN24 takes limits in model 124, as signed percentages of its battery's rating. A limit below 0 is a command.
import { MINUTE, SECOND } from "../../../../energy/time.ts";
import type { Command, Registers, Setting, Write } from "../../../battery_control.ts";
import { type Chain, readModel } from "../chain.ts";
import { int16, scaled, uint16 } from "../points.ts";
import type { Reads } from "../reads.ts";
import type { Offer } from "./offer.ts";

/** Offsets from the header. */
const RATED_W = 2;
const MODE = 5;
const DISCHARGE_LIMIT = 12;
const CHARGE_LIMIT = 13;
const REVERT_SECONDS = 15;
const GRID_CHARGING = 17;
const RATED_W_SCALE = 18;
const LIMIT_SCALE = 25;

const [LIMITS_CHARGE, LIMITS_DISCHARGE] = [1, 2];
/** With a scale factor below this, 100% would not fit in a word. */
const FINEST_SCALE = -2;
const REVERT_MS = 5 * MINUTE;

/** Finds model 124, and makes the commands for where it is. */
export function* froniusOffer({ models }: Chain): Reads<Offer> {
  const model = models.find(({ id }) => id === 124);
  if (!model) return { control: "it lists no storage model (124), as a GEN24 does. Set battery.control to advise." };
  const points = (yield* readModel(model, LIMIT_SCALE + 1)) ?? new Map<number, number>();
  const ratedW = scaled(uint16(RATED_W), RATED_W_SCALE)(points) ?? 0;
  const scale = int16(LIMIT_SCALE)(points) ?? NaN;
  const header = model.address;

  /** Which write restarts the timer is not known, so each does. */
  function write(name: string, offset: number, value: number, kind: Setting["kind"] = "volatile"): Write {
    return { register: { kind, name, address: header + offset }, words: [value & 0xffff], renews: true };
  }

  function command(mode: number, limits: (rate: number) => Write[]): Command {
    return {
      expiresMs: REVERT_MS,
      mostW: () => Promise.resolve(ratedW),
      writes: ({ watts }) => [
        write("the revert time", REVERT_SECONDS, REVERT_MS / SECOND),
        ...limits(Math.round(100 * watts / ratedW / 10 ** scale)),
        write("the storage control mode", MODE, mode, "drifting"),
      ],
    };
  }

  async function obstacle(registers: Registers): Promise<string | undefined> {
    const [mode = 0, ...rest] = await registers.read(header + MODE, REVERT_SECONDS - MODE + 1);
    const isTimed = mode !== 0 && rest.at(-1) !== 0;
    return isTimed ? "another program is commanding its battery by Modbus. Turn that off." : undefined;
  }

  const dischargeLimit = (rate: number): Write => write("the discharge limit", DISCHARGE_LIMIT, rate);
  const gridCharging = write("charging from the grid", GRID_CHARGING, 1);
  const takesPower = ratedW > 0 && scale >= FINEST_SCALE && scale <= 0;
  const commands = {
    hold: command(LIMITS_DISCHARGE, () => [dischargeLimit(0)]),
    ...takesPower && {
      charge: command(LIMITS_DISCHARGE, (rate) => [gridCharging, dischargeLimit(-rate)]),
      export: command(LIMITS_CHARGE, (rate) => [write("the charge limit", CHARGE_LIMIT, -rate)]),
    },
  };
  return { layout: `model 124 at ${header}`, control: { hold: "takes surplus", commands, obstacle } };
}
