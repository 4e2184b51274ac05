import { connect } from "node:net";
import { fileURLToPath } from "node:url";
import { until } from "./clock.ts";
import { TOKEN } from "./hub.ts";

const root = (file) => fileURLToPath(new URL(`../../${file}`, import.meta.url));

/** The command line, with exactly the permissions that its task grants. */
function command(args, cwd, env, variant = "") {
  const { tasks } = JSON.parse(Deno.readTextFileSync(root("deno.json")));
  const name = { serve: "start", demo: "demo" }[args[0]] ?? "cli";
  const task = tasks[name + variant].split(" ");
  // Deno's code cache holds code for one set of V8 flags, so a hub and a command would each throw away the other's.
  const caching = name === "cli" ? [] : ["--no-code-cache"];
  return new Deno.Command(Deno.execPath(), {
    args: [...task.slice(1, task.indexOf("main.ts")), ...caching, root("main.ts"), ...args],
    cwd,
    env: { NO_COLOR: "1", WATTSHED_TOKEN: TOKEN, ...env },
    stdout: "piped",
    stderr: "piped",
  });
}

/** Runs a command to its end. */
export async function cli(args, cwd, env = {}) {
  const { code, stdout, stderr } = await command(args, cwd, env).output();
  return { code, stdout: new TextDecoder().decode(stdout), stderr: new TextDecoder().decode(stderr) };
}

/** Starts a command, and does not wait for it. */
export function spawnCli(args, cwd, env = {}) {
  return command(args, cwd, env).spawn();
}

/** Starts the real process on a free loopback port. */
export async function spawnHub(cwd, args = ["serve", "--host", "127.0.0.1"], env = {}, variant = "") {
  const child = command(args.includes("--port") ? args : [...args, "--port", "0"], cwd, env, variant).spawn();
  let output = "";
  let ended = false;
  const collect = async (stream) => {
    for await (const text of stream.pipeThrough(new TextDecoderStream())) output += text;
  };
  const exit = Promise.all([child.status, collect(child.stdout), collect(child.stderr)]).finally(() => ended = true);
  await until("the hub listens", () => ended || /listening on \S+\n/.test(output));
  const url = /listening on (\S+)/.exec(output)?.[1];
  if (!url) throw new Error(`The hub did not start: ${output}`);
  const stop = async (signal) => {
    if (!ended) child.kill(signal);
    return (await exit)[0];
  };
  return {
    url,
    port: Number(new URL(url).port),
    pid: child.pid,
    output: () => output,
    get: async (path) => await (await fetch(url + path)).json(),
    stop,
    [Symbol.asyncDispose]: () => stop("SIGKILL"),
  };
}

/** Writes bytes to a loopback port, and returns all that comes back before the connection closes. */
export function exchange(port, bytes) {
  return new Promise((resolve) => {
    let reply = "";
    const socket = connect(port, "127.0.0.1", () => socket.write(bytes));
    socket.on("data", (chunk) => reply += chunk).on("error", () => {}).on("close", () => resolve(reply));
  });
}
