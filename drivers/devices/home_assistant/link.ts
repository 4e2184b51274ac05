import { screen, tidy } from "../../../energy/fields.ts";
import { formatDuration } from "../../../energy/time.ts";
import { DeviceError, type Host, type Link } from "../../driver.ts";
import { Standstill } from "../../wire/standstill.ts";
import { HomeAssistantClient } from "./client.ts";
import type { Options, Source } from "./options.ts";
import { isHubsOwn, isSwitch, type State, valueAs } from "./state.ts";
import { isYesOrNo } from "./units.ts";

/** The fields that never rest. Any other can keep its value for hours, and is believed until it is `unavailable`. */
const AGE_LIMITED = ["grid_w", "grid_import_w"];

/** One entity of a field, with its value in the field's unit. */
interface Term {
  state: State;
  value: number;
}

/** Reads each field from its entities. A field that fails costs no other. */
export function connectHomeAssistant(options: Options, host: Host): Link {
  const key = `devices.${host.name}`;
  const client = new HomeAssistantClient(options.url, options.token, host);
  const standstills = new Map<string, Standstill>();

  async function readTerm(field: string, id: string): Promise<Term> {
    const state = await client.state(id);
    if (isHubsOwn(state)) {
      throw new DeviceError(
        `${id} is named as the hub's own MQTT sensors are, so the hub would read its own figure back. ` +
          `Check ${key}.fields. If it is not the hub's, take wattshed out of its id and its name.`,
      );
    }
    return { state, value: valueAs(field, state) };
  }

  async function isRecent({ state }: Term): Promise<boolean> {
    const standstill = standstills.get(state.entity_id) ?? new Standstill(host.clock);
    standstills.set(state.entity_id, standstill);
    const unchangedMs = standstill.lastedMs(state);
    const ageMs = await client.reportAgeMs(state.entity_id) ?? unchangedMs;
    return ageMs <= options.max_age;
  }

  /** Of an import and an export sensor, the one that rests at 0 may be old while the other is not. */
  async function checkAge(terms: readonly Term[]): Promise<void> {
    const recent = await Promise.all(terms.map(isRecent));
    const old = terms.filter((_, index) => !recent[index]);
    const culprit = old.find(({ value }) => value !== 0) ?? (recent.includes(true) ? undefined : old[0]);
    if (!culprit) return;
    throw new DeviceError(
      `${culprit.state.entity_id} has not been reported for over ${formatDuration(options.max_age)}. ` +
        `Check it in Home Assistant, or lengthen ${key}.max_age if that is its usual pace.`,
    );
  }

  async function readField(field: string, { entity, minus, reversed }: Source): Promise<number> {
    const [first, second] = await bothSettled(readTerm(field, entity), minus ? readTerm(field, minus) : undefined);
    if (AGE_LIMITED.includes(field)) await checkAge(second ? [first, second] : [first]);
    const difference = first.value - (second?.value ?? 0);
    const opposite = isSwitch(first.state) || isYesOrNo(field) ? 1 - difference : -difference;
    const value = tidy(reversed ? opposite : difference);
    if (screen({ [field]: value }).skipped.length > 0) {
      throw new DeviceError(`${entity} gives an impossible value. Check it in Home Assistant, and ${key}.fields.`);
    }
    return value;
  }

  return {
    async poll(): Promise<void> {
      const values: Record<string, number> = {};
      const problems = new Map<string, string>();
      await Promise.all(
        Object.entries(options.fields).map(async ([field, source]) => {
          try {
            values[field] = await readField(field, source);
          } catch (error) {
            if (!(error instanceof DeviceError)) throw error;
            problems.set(field, error.message);
          }
        }),
      );
      const isWhollyLost = Object.keys(values).length === 0;
      host.alert("fields", isWhollyLost || problems.size === 0 ? undefined : describe(problems));
      if (isWhollyLost) throw new DeviceError(describe(problems));
      host.emit(values);
    },
  };
}

/** Like `Promise.all`, but it leaves no request running, and a failure of both is always told as the first one's. */
async function bothSettled<First, Second>(first: Promise<First>, second: Second): Promise<[First, Awaited<Second>]> {
  await Promise.allSettled([first, second]);
  return [await first, await second];
}

/** Tells each problem once, in an order that stays the same from poll to poll. */
function describe(problems: ReadonlyMap<string, string>): string {
  const fieldsByProblem = Map.groupBy([...problems.keys()].sort(), (field) => problems.get(field));
  return [...fieldsByProblem].map(([problem, fields]) => `no ${fields.join(", ")}: ${problem}`).join(" Also ");
}
