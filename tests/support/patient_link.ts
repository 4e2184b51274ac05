import { nextTurn } from "../../actors/runtime/clock.ts";
import { testLink } from "./link.ts";

/** The limit on one exchange with a broker or with Home Assistant. */
const EXCHANGE_MS = 5000;

/**
 * A plug's link whose calls move the clock on while they wait for the plug, but never while a socket is busy.
 * `readings` holds each reading whole, and `read` polls and gives the newest.
 */
export function patientLink(driver, options, clock, { isOneOff = false, ...given } = {}) {
  const waits = new Set();
  const readings = [];
  const after = (delayMs, run) => {
    const wait = { delayMs };
    waits.add(wait);
    const cancel = clock.after(delayMs, () => (waits.delete(wait), run()));
    return () => (waits.delete(wait), cancel());
  };
  const setUp = (parsed) => {
    const { polled } = driver.setUp(parsed);
    const emit = (values) => readings.push(JSON.parse(JSON.stringify(values)));
    return { polled: { connect: (host) => polled.connect({ ...host, emit, isOneOff }) } };
  };
  const link = testLink({ ...driver, setUp }, options, { ...given, clock: { now: () => clock.now(), after } });

  async function finish(call) {
    let isDone = false;
    call.catch(() => {}).then(() => isDone = true);
    while (!isDone) {
      await nextTurn();
      if (!isDone && waits.size > 0 && ![...waits].some((it) => it.delayMs === EXCHANGE_MS)) clock.stride(500);
    }
    return await call;
  }

  return {
    ...link,
    readings,
    finish,
    read: () => finish(link.poll()).then(() => readings.at(-1)),
    switchTo: (on) => finish(link.switchTo(on)),
  };
}
