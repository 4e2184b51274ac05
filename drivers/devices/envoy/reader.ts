import { HOUR, type Instant, MINUTE, SECOND } from "../../../energy/time.ts";
import { DeviceError, type Host, type Values } from "../../driver.ts";
import { BatteryReader } from "./battery_reader.ts";
import { CLAMP_PATHS, clampOn, type ClampReading, clampValues, hidesGrid, parseReadings } from "./clamps.ts";
import { readSummary, SUMMARY_PATHS } from "./production.ts";
import { bodyOf, isAbsent, type Session } from "./session.ts";
import { type Survey, survey } from "./survey.ts";

/** The summary is asked for once a minute, and may take 45 s. Its values outlast one that is lost. */
export const SUMMARY_FRESH_MS = 165 * SECOND;

const SURVEY_EVERY_MS = HOUR;
/** Enphase promises new readings only every five minutes, though they usually come each second. */
const STOPPED_AFTER_MS = 6 * MINUTE;

const HIDDEN_GRID = 'its consumption clamp is set to "load only" beside a battery, so the grid\'s power is unknown. ' +
  'Ask your installer for "load with solar", or add another grid meter.';
const TWO_BATTERIES = "it has both IQ Batteries and an old AC Battery. The AC Battery is left out, and counts as load.";

/** Reads an Envoy in two parts, which may run at once: the pages that answer quickly, and the summary. */
export class Reader {
  readonly #batteries: BatteryReader;
  #survey: Survey | undefined;
  /** After a fault, the Envoy may have been given other clamps or new firmware. */
  #isInDoubt = false;
  #lastChange: { stamp: number | undefined; time: Instant } | undefined;

  constructor(readonly session: Session, readonly host: Host, readonly pollMs: number) {
    this.#batteries = new BatteryReader(session, host);
  }

  /** Whether the summary has something that the clamps lack. */
  get needsSummary(): boolean {
    const fitted = this.#survey;
    return fitted !== undefined && (fitted.hasAcBattery || !clampOn("production", fitted.clamps));
  }

  /** Emits the clamps and the IQ Batteries as one reading, so that no rule sees the power of an outage first. */
  async readQuickPages(): Promise<void> {
    const { clamps, hasAcBattery } = await this.#currentSurvey();
    const readings = clamps.length > 0 ? await this.#doubting(() => this.#readClamps()) : [];
    const batteryValues = await this.#batteries.read(clampOn("storage", clamps) !== undefined);
    const hasBattery = this.#batteries.hasBattery || hasAcBattery;
    this.host.alert("grid", hidesGrid(clamps, hasBattery) ? HIDDEN_GRID : undefined);
    this.host.emit({ ...clampValues(clamps, readings, hasBattery), ...batteryValues });
  }

  /** Emits what only the summary has. */
  async readSummary(): Promise<void> {
    const summary = await this.#doubting(() => this.#fetchSummary());
    const { solar_w, solar_total_wh, grid_w, battery_w, battery_pct } = summary;
    const hasClamp = (type: string): boolean => clampOn(type, this.#survey?.clamps ?? []) !== undefined;
    const hasIqBattery = this.#batteries.hasBattery || hasClamp("storage");
    this.host.alert("batteries", hasIqBattery && battery_w !== undefined ? TWO_BATTERIES : undefined);
    const values = {
      ...!hasClamp("production") && { solar_w, solar_total_wh },
      ...!hasClamp("net-consumption") && !hasClamp("total-consumption") && { grid_w },
      ...!hasIqBattery && { battery_w, battery_pct },
    };
    this.host.emit(values, Math.max(SUMMARY_FRESH_MS, 3 * this.pollMs));
  }

  async #currentSurvey(): Promise<Survey> {
    const last = this.#survey;
    if (last && !this.#isInDoubt && Math.abs(this.host.clock.now() - last.time) < SURVEY_EVERY_MS) return last;
    this.#survey = await survey(this.session, this.host);
    this.#isInDoubt = false;
    return this.#survey;
  }

  async #doubting<T>(read: () => Promise<T>): Promise<T> {
    try {
      return await read();
    } catch (error) {
      this.#isInDoubt = true;
      throw error;
    }
  }

  async #readClamps(): Promise<ClampReading[]> {
    const reply = await this.session.get(CLAMP_PATHS.readings);
    const isInUse = ({ eid }: ClampReading): boolean => this.#survey?.clamps.some((it) => it.eid === eid) ?? false;
    const readings = parseReadings(bodyOf(reply))?.filter(isInUse) ?? [];
    const [first] = readings;
    if (!first) throw this.session.unusable(CLAMP_PATHS.readings, reply);
    this.#checkMoving(first.timestamp);
    return readings;
  }

  #checkMoving(stamp: number | undefined): void {
    const now = this.host.clock.now();
    if (stamp === undefined || stamp !== this.#lastChange?.stamp) this.#lastChange = { stamp, time: now };
    else if (now - this.#lastChange.time > STOPPED_AFTER_MS) {
      throw new DeviceError("the Envoy answers, but its clamps' readings have stopped updating. Restart it.");
    }
  }

  async #fetchSummary(): Promise<Values> {
    const { session } = this;
    const usual = await session.get(SUMMARY_PATHS.usual, "slow");
    const early = isAbsent(usual) ? await session.get(SUMMARY_PATHS.early, "slow") : undefined;
    const values = readSummary(bodyOf(early ?? usual));
    if (values && Object.values(values).some((it) => it !== undefined)) return values;

    if (values) throw new DeviceError("the Envoy hears no micro-inverter and no clamp. Check it in the Enphase app.");
    if (early && isAbsent(early) && session.info?.needsToken === false) {
      throw new DeviceError(
        `the Envoy's firmware, ${session.info.firmware}, has no page that the hub can read. It needs 3.9.`,
      );
    }
    throw session.unusable(SUMMARY_PATHS.usual, usual);
  }
}
