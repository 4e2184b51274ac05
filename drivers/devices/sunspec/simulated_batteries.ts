// What each maker's hybrid makes of commands. They share no facts with the hub's side, so that a slip in either shows.
import { type BatteryOrder, NORMAL } from "../../../energy/planner/battery.ts";
import { type Clock, type Instant, MINUTE, SECOND } from "../../../energy/time.ts";
import { toBytes } from "../../wire/modbus/messages.ts";

/** One unit's registers. */
type Space = Map<number, number>;

/** The battery behind a simulated unit. */
export interface SimulatedBattery {
  /** Takes a write to the unit. */
  write(address: number, values: readonly number[]): void;
  /** Ends the commands whose time is up, and says what the battery does now. */
  order(): BatteryOrder;
}

const HOLD: BatteryOrder = { mode: "hold", watts: 0 };

function store(space: Space, address: number, values: readonly number[]): void {
  values.forEach((value, i) => space.set(address + i, value));
}

/** A power that is positive when discharging. */
function bySetpoint(watts: number): BatteryOrder {
  return watts === 0 ? HOLD : { mode: watts < 0 ? "charge" : "export", watts: Math.abs(watts) };
}

/** A GEN24 with model 124 at `header`. Which write restarts a real one's timer is unknown, so here it can be any. */
export function froniusBattery(space: Space, clock: Clock, header: number, restartedBy = 5): SimulatedBattery {
  const at = (offset: number): number => (space.get(header + offset) ?? 0) << 16 >> 16;
  const wattsAt = (offset: number): number => Math.round(at(offset) * 10 ** at(25) * at(2) * 10 ** at(18) / 100);
  let startedAt = clock.now();
  return {
    write(address, values): void {
      store(space, address, values);
      if (address <= header + restartedBy && header + restartedBy < address + values.length) startedAt = clock.now();
    },
    order(): BatteryOrder {
      if (at(15) > 0 && clock.now() - startedAt >= at(15) * SECOND) space.set(header + 5, 0);
      const mostInW = at(5) & 1 ? wattsAt(13) : Infinity;
      const mostOutW = at(5) & 2 ? wattsAt(12) : Infinity;
      if (mostOutW <= 0) return bySetpoint(at(17) === 1 ? mostOutW : 0);
      if (mostInW <= 0) return mostInW === 0 ? { mode: "no_charge", watts: 0 } : bySetpoint(-mostInW);
      return NORMAL;
    },
  };
}

/** SMA's own unit. Only the registers that it was given can be read back. The limits count if all six are fresh. */
export function smaBattery(space: Space, clock: Clock): SimulatedBattery {
  const written = new Map<number, { value: number; at: Instant }>();
  function fresh(address: number): number | undefined {
    const last = written.get(address);
    return last && clock.now() - last.at < 5 * MINUTE ? last.value : undefined;
  }
  return {
    write(address, values): void {
      if (space.has(address)) store(space, address, values);
      const bytes = toBytes(values);
      for (let i = 0; i + 2 <= values.length; i += 2) {
        written.set(address + i, { value: bytes.readInt32BE(2 * i), at: clock.now() });
      }
    },
    order(): BatteryOrder {
      const setpointW = fresh(40149);
      if (fresh(40151) === 802 && setpointW !== undefined) return bySetpoint(setpointW);
      const hasLimits = [40236, 40793, 40795, 40797, 40799, 40801].every((address) => fresh(address) !== undefined);
      if (!hasLimits || fresh(40236) !== 2424) return NORMAL;
      if (fresh(40799) === 0) return HOLD;
      return fresh(40795) === 0 ? { mode: "no_charge", watts: 0 } : NORMAL;
    },
  };
}

/** A Plenticore. Every value stays in force for as long as any is being written. */
export function kostalBattery(space: Space, clock: Clock, timeoutMs = MINUTE): SimulatedBattery {
  const inForce = new Map<number, number>();
  let writtenAt: Instant = -Infinity;
  return {
    write(address, values): void {
      inForce.set(address, toBytes(space.get(5) === 0 ? values.toReversed() : values).readFloatBE());
      writtenAt = clock.now();
    },
    order(): BatteryOrder {
      if (clock.now() - writtenAt >= timeoutMs) inForce.clear();
      const setpointW = inForce.get(1034);
      if (setpointW !== undefined) return bySetpoint(setpointW);
      return inForce.get(1040) === 0 ? HOLD : NORMAL;
    },
  };
}

/** A SolarEdge. A mode that times out falls to the default one, where 0 is off: the battery then gives nothing. */
export function solarEdgeBattery(space: Space, clock: Clock): SimulatedBattery {
  const at = (address: number): number => space.get(address) ?? 0;
  const bytesAt = (address: number): ReturnType<typeof toBytes> => toBytes([at(address + 1), at(address)]);
  let endsAt: Instant = -Infinity;
  return {
    write(address, values): void {
      store(space, address, values);
      if (address === 0xe00d && at(0xe004) === 4) endsAt = clock.now() + bytesAt(0xe00b).readUInt32BE() * SECOND;
    },
    order(): BatteryOrder {
      if (at(0xe004) !== 4) return NORMAL;
      const mode = at(clock.now() < endsAt ? 0xe00d : 0xe00a);
      if (mode === 3) return bySetpoint(at(0xe005) === 1 ? -bytesAt(0xe00e).readFloatBE() : 0);
      if (mode === 4) return bySetpoint(bytesAt(0xe010).readFloatBE());
      if (mode === 5) return { mode: "no_charge", watts: 0 };
      return mode === 7 ? NORMAL : HOLD;
    },
  };
}
