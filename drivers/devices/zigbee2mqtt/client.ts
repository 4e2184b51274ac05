// Asks and switches one plug through Zigbee2MQTT.
import { quote } from "../../../energy/text/text.ts";
import { type Instant, SECOND } from "../../../energy/time.ts";
import { type BaseHost, DeviceError } from "../../driver.ts";
import { PlugConnection } from "../../wire/mqtt/plug_connection.ts";
import type { Message } from "../../wire/mqtt/session.ts";
import { currentPower } from "../../wire/plugs/cached_power.ts";
import { parseState, type PlugState, saysOffline } from "./messages.ts";
import { type Options, topicOf } from "./options.ts";

const ANSWER_MS = 4 * SECOND;
const ECHO_MS = 2 * SECOND;
const OFF = JSON.stringify({ state: "OFF" });

/** Only what comes in answer to a question counts: a state may be retained, or an echo of a command. */
export class ZigbeeClient {
  readonly connection: PlugConnection;
  readonly #host: BaseHost;
  readonly #options: Options;
  readonly #topic: string;
  readonly #bridgeTopic: string;
  /** The last word on the bridge's and the plug's availability, by topic. */
  readonly #availability = new Map<string, string>();
  #last: PlugState | undefined;
  /** What has come since the hub last sent something. */
  #answer: PlugState | undefined;
  #hasJunk = false;
  #switchedAt: Instant = 0;
  #hasPowerChanged = false;

  constructor(options: Options, host: BaseHost) {
    this.#host = host;
    this.#options = options;
    this.#topic = topicOf(options);
    this.#bridgeTopic = `${options.base_topic}/bridge/state`;
    this.connection = new PlugConnection(options, host, {
      commandTopic: `${this.#topic}/set`,
      offPayload: OFF,
      topics: [this.#topic, `${this.#topic}/availability`, this.#bridgeTopic],
      hear: (message) => this.#hear(message),
      forget: () => this.#availability.clear(),
    });
  }

  /** Has the plug itself asked for its state. A power figure from before its last switch is left out. */
  async ask(): Promise<PlugState> {
    await this.connection.catchUp();
    this.#throwIfOffline();
    await this.#send("get", JSON.stringify({ state: "" }));
    await this.connection.waitFor(() => this.#answer !== undefined, ANSWER_MS);
    const state = this.#answer;
    if (!state) throw new DeviceError(this.#explainSilence());
    const sinceSwitchMs = this.#host.clock.now() - this.#switchedAt;
    return { ...state, watts: currentPower({ ...state, hasChangedSinceSwitch: this.#hasPowerChanged, sinceSwitchMs }) };
  }

  /** Sends an on, with the timer if the config has one. Some plugs take a timer without a state as a toggle. */
  async sendOn(timerS: number): Promise<void> {
    const { timer } = this.#options;
    this.#throwIfOffline();
    await this.#command(true, JSON.stringify(timer === "none" ? { state: "ON" } : { state: "ON", [timer]: timerS }));
  }

  /** Sends an off, even to a plug that is said to be offline. */
  async sendOff(): Promise<void> {
    await this.connection.catchUp();
    await this.#command(false, OFF);
  }

  /** It waits for the echo, so that the next question does not take that for its answer. There may be none. */
  async #command(on: boolean, payload: string): Promise<void> {
    await this.#send("set", payload);
    // No echo will come then.
    this.#throwIfOffline();
    await this.connection.waitFor(() => this.#answer?.on === on, ECHO_MS);
  }

  #send(verb: "get" | "set", payload: string): Promise<void> {
    this.#answer = undefined;
    this.#hasJunk = false;
    return this.connection.send(`${this.#topic}/${verb}`, payload);
  }

  #hear({ topic, payload, retained }: Message): void {
    if (topic !== this.#topic) return void this.#availability.set(topic, payload);
    // An empty message clears the topic, as at a rename.
    if (retained || payload === "") return;
    const state = parseState(payload);
    if (!state) {
      this.#hasJunk = true;
      return this.#host.count("bad_messages");
    }
    const last = this.#last;
    if (last?.on !== state.on) {
      this.#switchedAt = this.#host.clock.now();
      // With nothing to compare, a figure counts only if it fits a load that is running.
      this.#hasPowerChanged = !last && state.on && state.watts !== 0;
    }
    if (last && last.watts !== state.watts) this.#hasPowerChanged = true;
    this.#last = state;
    this.#answer = state;
  }

  #throwIfOffline(): void {
    const isOffline = (topic: string): boolean => saysOffline(this.#availability.get(topic) ?? "");
    if (isOffline(this.#bridgeTopic)) throw new DeviceError("Zigbee2MQTT is offline. Check that it is running.");
    if (isOffline(`${this.#topic}/availability`)) {
      throw new DeviceError("Zigbee2MQTT says that the plug is offline. Check that it has power, and is in range.");
    }
  }

  #explainSilence(): string {
    const key = `devices.${this.#host.name}`;
    if (this.#hasJunk) {
      return `${this.#topic} gives no state of ON or OFF. ` +
        `Check that ${key}.friendly_name is a plug with one relay, and that Zigbee2MQTT's output is json.`;
    }
    if (!this.#availability.has(this.#bridgeTopic)) {
      return `there is no Zigbee2MQTT at ${this.#bridgeTopic}. Check ${key}.base_topic, and that it uses this broker.`;
    }
    return `no plug called ${quote(this.#options.friendly_name)} answers. It may have been renamed: check ` +
      `${key}.friendly_name, and that the plug has power and is in range.`;
  }
}
