import { pause, SECOND } from "../../../../energy/time.ts";
import { Asleep, DeviceError, type Host, type Link } from "../../../driver.ts";
import { controlsOf } from "./controls.ts";
import { type Choices, Intake } from "./intake.ts";
import { askStatus, type Door, listenForSticks, PortTaken } from "./server.ts";
import type { Manners } from "./stick.ts";

/** How long `check` listens. A stick that has lost its server calls again within seconds, but sends data more rarely. */
const CHECK_SECONDS = 5;
const FAULT = "fault: ";

/** Serves the sticks of one device. */
export function connectLogger(options: Door & Manners & Choices, host: Host): Link {
  const intake = new Intake(host, options);
  const { watch } = intake;
  let listening: ReturnType<typeof listenForSticks> | undefined;

  function status(): string {
    const error = watch.judge();
    if (error) return (error instanceof Asleep ? "" : FAULT) + error.message;
    return watch.summary().join("; ") || "no reading has come yet. A stick sends one every 5 minutes.";
  }

  async function listen(manners: Manners): Promise<void> {
    await (listening ??= listenForSticks(options, host, intake, manners, status)).catch((error) => {
      listening = undefined;
      throw error;
    });
  }

  async function findStatus(): Promise<[who: string, status: string]> {
    try {
      await listen({ setsClock: false, onlyLooking: true });
    } catch (error) {
      const theirs = error instanceof PortTaken && await askStatus(options, host.clock);
      if (!theirs) throw error;
      return [`a running hub holds port ${options.port}`, theirs];
    }
    const hasNews = (): boolean => watch.summary().length > 0 || watch.judge() !== undefined;
    for (let waited = 0; waited < CHECK_SECONDS && !hasNews(); waited++) await pause(host.clock, SECOND);
    const advice = "no reading came in the few seconds that check waits. Point the stick at this machine, " +
      "start the hub, and check again in 5 minutes.";
    return [`port ${options.port} is free`, hasNews() ? status() : advice];
  }

  return {
    async poll(): Promise<void> {
      await listen(options);
      const error = watch.judge();
      if (error) throw error;
    },
    async check(): Promise<string> {
      const [who, text] = await findStatus();
      if (text.startsWith(FAULT)) throw new DeviceError(`${who}, but ${text.slice(FAULT.length)}`);
      return `${who}; ${text}`;
    },
    controls: (unit) => Promise.try(() => controlsOf(host, intake, unit)),
    close: () => listening?.then((close) => close(), () => {}),
  };
}
