// How a long-running command meets its process: the log on standard output, and signals.
import { systemClock } from "../actors/runtime/clock.ts";
import { Log } from "../actors/runtime/log.ts";
import { messageOf } from "../energy/text/errors.ts";

/** A log that prints each line with the machine's local time. */
export function consoleLog(): Log {
  return new Log(systemClock, (level, line) => {
    const time = Temporal.Now.plainDateTimeISO().toString({ smallestUnit: "second" }).replace("T", " ");
    console.log(`${time} ${level.toUpperCase().padEnd(5)} ${line}`);
  });
}

/** Resolves at the first signal to stop. Later ones are ignored, so that the plugs are always switched off. */
export function stopSignal(): Promise<void> {
  return new Promise((resolve) => {
    Deno.addSignalListener("SIGINT", resolve);
    if (Deno.build.os === "windows") return;
    Deno.addSignalListener("SIGTERM", resolve);
    Deno.addSignalListener("SIGQUIT", resolve);
    // A hub in a terminal ends with that terminal. Under nohup its output goes elsewhere, and it carries on.
    Deno.addSignalListener("SIGHUP", Deno.stdout.isTerminal() ? resolve : () => {});
  });
}

/** Logs an error that nothing caught, and carries on. A process that died would leave the heater as it was. */
export function outliveStrayErrors(log: Log): void {
  const report = (event: Event, error: unknown): void => {
    event.preventDefault();
    log.warn("hub", `carried on after an unexpected error: ${error instanceof Error ? error.stack : messageOf(error)}`);
  };
  addEventListener("error", (event) => report(event, event.error));
  addEventListener("unhandledrejection", (event) => report(event, event.reason));
}
