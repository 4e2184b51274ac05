/** Prints one figure. */
export function report(what, value, unit = "") {
  console.log(`  ${what.padEnd(64)} ${typeof value === "number" ? Number(value.toPrecision(3)) : value} ${unit}`);
}

/** How long some work takes, in milliseconds. */
export async function timed(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

/** The value that a share of some values lie at or below. */
export function quantile(values, share) {
  return values.toSorted((a, b) => a - b)[Math.ceil(share * values.length) - 1];
}

/** A figure from a process's entry in /proc, such as `VmHWM` of `status`. */
export function procFigure(pid, file, name) {
  return Number(new RegExp(`^${name}:\\s*(\\d+)`, "m").exec(Deno.readTextFileSync(`/proc/${pid}/${file}`))?.[1]);
}

/** Starts counting. The function gives the share of the busy time since then that a hypervisor gave to other guests. */
export function watchStolen() {
  const read = () => {
    const [user, nice, system, _idle, _disk, irq, softIrq, stolen] = Deno.readTextFileSync("/proc/stat").match(/\d+/g)
      .map(Number);
    return { stolen, wanted: user + nice + system + irq + softIrq + stolen };
  };
  const before = read();
  return () => {
    const now = read();
    return (now.stolen - before.stolen) / (now.wanted - before.wanted);
  };
}
