import { useEffect, useRef, useState } from "preact/hooks";
import type { Live } from "../routes/schemas/live.ts";
import { ApiError, get, Locked, request } from "./api.ts";

/** The hub sends every second. After this much silence the figures are stale, and the stream is opened again. */
const SILENCE_MS = 5000;
const RETRY_MS = 2000;

/** What a request last gave. `data` stays while the next is on its way, so that nothing flickers. */
export interface Fetched<T> {
  data?: T;
  /** The path that `data` is the answer to. */
  path?: string;
  error?: string;
  /** The hub answered that it has no such thing. */
  isMissing?: boolean;
  reload(): void;
}

/** Reads a path now, whenever it changes, and every so often. After a failure it tries again soon. */
export function useGet<T>(path: string | undefined, everyMs = 0): Fetched<T> {
  const [state, setState] = useState<Omit<Fetched<T>, "reload">>({});
  const [round, setRound] = useState(0);
  useEffect(() => {
    if (path === undefined) return setState({});
    let timer: ReturnType<typeof setTimeout> | undefined;
    let wanted = true;
    const load = async (): Promise<void> => {
      const next = await get<T>(path).then(
        (data) => ({ data, path, error: undefined, isMissing: false }),
        (error) => ({
          error: error.message,
          locked: error instanceof Locked,
          isMissing: error instanceof ApiError && error.problem.status === 404,
        }),
      );
      if (!wanted) return;
      // An answer to another question must not stand in for one that failed.
      setState((before) => next.error && before.path !== path ? next : { ...before, ...next });
      if ("locked" in next && next.locked) return;
      if (everyMs || next.error) timer = setTimeout(load, next.error ? SILENCE_MS : everyMs);
    };
    load();
    return () => {
      wanted = false;
      clearTimeout(timer);
    };
  }, [path, everyMs, round]);
  return { ...state, reload: () => setRound((it) => it + 1) };
}

/** The house now, from the event stream. `lost` is set while it is silent. EventSource cannot carry the token. */
export function useLive(): { live?: Live; lost: boolean; locked?: boolean } {
  const [state, setState] = useState<ReturnType<typeof useLive>>({ lost: false });
  useEffect(() => {
    let abort = new AbortController();
    let heardAt = Date.now();
    async function listen(): Promise<void> {
      abort = new AbortController();
      const { body } = await request("stream", { signal: abort.signal });
      if (!body) return;
      const reader = body.getReader();
      const decoder = new TextDecoder();
      let unfinished = "";
      for (let part = await reader.read(); !part.done; part = await reader.read()) {
        const events = (unfinished + decoder.decode(part.value, { stream: true })).split("\n\n");
        unfinished = events.pop() ?? "";
        const newest = events.at(-1);
        if (newest === undefined) continue;
        heardAt = Date.now();
        setState({ live: JSON.parse(newest.replace(/^data: /, "")), lost: false });
      }
    }
    const markLost = (): void => setState((it) => it.lost ? it : { ...it, lost: true });
    function keepListening(): void {
      heardAt = Date.now();
      listen().catch((error) => error).then((error) => {
        if (error instanceof Locked) return setState({ lost: true, locked: true });
        markLost();
        setTimeout(keepListening, RETRY_MS);
      });
    }
    // By the wall clock, since a tablet's timers stand still while it sleeps.
    function watch(): void {
      if (Math.abs(Date.now() - heardAt) < SILENCE_MS || document.querySelector("#token[open]")) return;
      markLost();
      abort.abort();
    }
    keepListening();
    setInterval(watch, 1000);
    document.addEventListener("visibilitychange", watch);
  }, []);
  return state;
}

/** Runs a person's action, and tells whether it is busy and how it last failed. */
export function useAction(): { busy: boolean; error?: string; run(work: () => Promise<unknown>): Promise<void> } {
  const [state, setState] = useState<{ busy: boolean; error?: string }>({ busy: false });
  return {
    ...state,
    async run(work): Promise<void> {
      setState({ busy: true });
      setState({ busy: false, error: await work().then(() => undefined, (error) => error.message) });
    },
  };
}

/** A value once it has stopped changing for a moment. The first change after a rest comes through at once. */
export function useSettled<T>(value: T, delayMs: number): T {
  const [settled, setSettled] = useState(value);
  const changedAt = useRef(0);
  useEffect(() => {
    const rested = Date.now() - changedAt.current > 2 * delayMs;
    changedAt.current = value === settled ? changedAt.current : Date.now();
    const timer = setTimeout(() => setSettled(value), rested ? 0 : delayMs);
    return () => clearTimeout(timer);
  }, [value]);
  return settled;
}
