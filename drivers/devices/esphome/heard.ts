// What an ESPHome node has published, and how much of it still holds.
import { tidy } from "../../../energy/fields.ts";
import { parseNumber } from "../../../energy/text/text.ts";
import { formatDuration, type Instant } from "../../../energy/time.ts";
import { type BaseHost, DeviceError } from "../../driver.ts";
import type { Message } from "../../wire/mqtt/session.ts";
import { type Options, switchTopicOf } from "./options.ts";

/** The switch cannot be asked, and speaks only when it changes or connects. `doubted` waits for it to do so. */
type Relay = { kind: "unheard" | "doubted" } | { kind: "retained" | "live"; on: boolean };

type Sensor = "power" | "energy";

const SENSORS: readonly Sensor[] = ["power", "energy"];

/** Whether a switch's message says on. Undefined if it says neither. */
export function parseSwitch(payload: string): boolean | undefined {
  return payload === "ON" || payload === "OFF" ? payload === "ON" : undefined;
}

/** Takes a node's messages. */
export class Heard {
  readonly #key: string;
  readonly #stateTopic: string;
  readonly #statusTopic: string;
  readonly #figures = new Map<Sensor, { value: number; time: Instant }>();
  #relay: Relay = { kind: "unheard" };
  #status: string | undefined;
  /** When the node itself last spoke. A retained `online` outlives a node that died while the broker was down. */
  #aliveAt: Instant = -Infinity;
  /** The time from which its sensors have had the chance to speak. */
  #listeningSince: Instant;

  constructor(readonly options: Options, readonly host: BaseHost) {
    this.#key = `devices.${host.name}`;
    this.#stateTopic = `${switchTopicOf(options)}/state`;
    this.#statusTopic = `${options.node}/status`;
    this.#listeningSince = host.clock.now();
  }

  /** Any sensor is a sign of life, and so is the answer to a ping. */
  get topics(): string[] {
    const { node } = this.options;
    return [this.#statusTopic, this.#stateTopic, `${node}/sensor/+/state`, `esphome/discover/${node}`];
  }

  /** What the switch last said. */
  get on(): boolean | undefined {
    return "on" in this.#relay ? this.#relay.on : undefined;
  }

  get silentMs(): number {
    return this.#ageOf(this.#aliveAt);
  }

  take({ topic, payload, retained }: Message): void {
    if (topic === this.#statusTopic) this.#takeStatus(payload, retained);
    else if (topic === this.#stateTopic) this.#takeState(payload, retained);
    else if (!retained) this.#takeFigure(topic, payload);
    if (!retained && payload !== "") this.#aliveAt = this.host.clock.now();
  }

  /** For after a gap in what was heard. */
  forget(): void {
    this.#relay = { kind: "unheard" };
    this.#status = undefined;
    this.#aliveAt = -Infinity;
    this.#dropPower();
  }

  /** A retained state stays on the broker after its switch is renamed. An order with no answer gives that away. */
  missedAnswer(): void {
    if (this.#relay.kind === "retained") this.#relay = { kind: "doubted" };
  }

  /** Throws unless the node's status is `online`. */
  requireOnline(): void {
    if (this.#status === "online") return;
    const problem = this.#status === "offline"
      ? "the plug is offline. Check that it has power and Wi-Fi, or whether it was renamed from"
      : `no ESPHome node is online at ${this.#statusTopic}. Check that it has mqtt: in its YAML, and`;
    throw new DeviceError(`${problem} ${this.#key}.node.`);
  }

  /** A sensor's value in the hub's unit, if it is recent. */
  figure(sensor: Sensor): number | undefined {
    const figure = this.#figures.get(sensor);
    return figure && this.#ageOf(figure.time) <= this.options.max_gap ? figure.value : undefined;
  }

  /** What to tell the owner of sensors that have given no number for too long, if any have. */
  get sensorAdvice(): string | undefined {
    const { options } = this;
    if (this.#ageOf(this.#listeningSince) <= options.max_gap) return undefined;
    const silent = SENSORS.find((sensor) => options[sensor] && this.figure(sensor) === undefined);
    return silent && `no number has come on ${this.#topicOf(silent)} in ${formatDuration(options.max_gap)}. ` +
        `It may have been renamed: check ${this.#key}.${silent}, or lengthen max_gap if that is its pace.`;
  }

  #takeStatus(payload: string, retained: boolean): void {
    this.#status = payload;
    if (retained || payload === "online") return;
    // When it is back, it tells of every switch that it still has. That may come before its `online`.
    this.#relay = { kind: "doubted" };
    this.#dropPower();
  }

  #takeState(payload: string, retained: boolean): void {
    if (retained && this.#relay.kind === "doubted") return;
    const on = parseSwitch(payload);
    if (on !== this.on) this.#dropPower();
    if (on === undefined) {
      this.host.count("bad_messages");
      this.#relay = { kind: "doubted" };
    } else if (!retained || on !== this.on) {
      this.#relay = { kind: retained ? "retained" : "live", on };
    }
  }

  #takeFigure(topic: string, payload: string): void {
    const sensor = SENSORS.find((it) => this.options[it] && topic === this.#topicOf(it));
    if (!sensor) return;
    const number = parseNumber(payload);
    const factor = this.options[`${sensor}_unit`];
    if (number === undefined || factor === undefined) {
      this.#figures.delete(sensor);
      return this.host.count("bad_messages");
    }
    this.#figures.set(sensor, { value: tidy(number * factor), time: this.host.clock.now() });
  }

  #dropPower(): void {
    if (this.#figures.delete("power")) this.#listeningSince = this.host.clock.now();
  }

  #topicOf(sensor: Sensor): string {
    return `${this.options.node}/sensor/${this.options[sensor]}/state`;
  }

  #ageOf(time: Instant): number {
    return Math.abs(this.host.clock.now() - time);
  }
}
