import assert from "node:assert/strict";
import { DeviceError } from "../../drivers/driver.ts";
import { Commander } from "../../drivers/wire/battery/commander.ts";
import { HOUR, SECOND } from "../../energy/time.ts";

export const POLICY = {
  control: "command",
  allowWrites: true,
  lastingCommands: true,
  writesPerDay: 1000,
  maxPowerW: 3600,
  reservePct: 0,
  freshMs: 30 * SECOND,
};

export const orderOf = (mode, watts = mode === "charge" || mode === "export" ? 2000 : 0) => ({ mode, watts });

/**
 * A commander on a driver's link, with no hub. `connect(memory)` gives a new `testLink` on that memory, and always on
 * the same clock. `beforePoll(ms)` lets a simulated battery run. `writes` has each `[address, words]` that was sent.
 */
export async function testControl(connect, { policy = {}, beforePoll = () => {} } = {}) {
  let run;
  const it = {
    memory: new Map(),
    writes: [],
    /** What the commander emitted, with the number of writes before it. */
    emitted: [],
    isDiskFailing: false,
    /** The hub is killed when it is about to send one more write than this. */
    writesBeforeKill: Infinity,
    wanted: undefined,
    get status() {
      return it.commander.status;
    },
    get isDead() {
      return run.isDead;
    },
    /** Starts a hub. One that is still running is killed: it writes nothing more, to the inverter or the disk. */
    async restart(changes = {}) {
      await it[Symbol.asyncDispose]();
      const mine = run = { isDead: false };
      const link = it.link = connect(it.memory);
      const dead = () => Promise.reject(new DeviceError("the hub was killed."));
      const mortal = (registers) => ({
        read: (...what) => mine.isDead ? dead() : registers.read(...what),
        write(address, words) {
          if (it.writesBeforeKill-- <= 0) mine.isDead = true;
          if (mine.isDead) return dead();
          it.writes.push([address, [...words]]);
          return registers.write(address, words);
        },
      });
      const host = {
        name: "it",
        clock: link.clock,
        timeZone: "Europe/London",
        note: (message) => link.notes.push(message),
        alert: (about, message) => message ? link.alerts[about] = message : delete link.alerts[about],
        emit: (values) => it.emitted.push({ ...values, afterWrites: it.writes.length }),
        recall: (key) => structuredClone(it.memory.get(key)),
        remember(key, value) {
          if (it.isDiskFailing) return Promise.reject(new DeviceError("the disk is failing."));
          return mine.isDead ? dead() : Promise.resolve(void it.memory.set(key, JSON.parse(JSON.stringify(value))));
        },
      };
      it.commander = new Commander(host, { ...POLICY, ...policy, ...changes }, async () => {
        const port = await link.battery();
        return { ...port, job: (work) => port.job((registers) => work(mortal(registers))) };
      });
      Object.assign(it, { wanted: undefined, writesBeforeKill: Infinity });
      await it.tick(0);
    },
    /** Moves the time of day on, polls, and lets the commander act. */
    async tick(ms = 10 * SECOND) {
      const { link } = it;
      link.clock.jump(ms);
      beforePoll(ms);
      for (const field of Object.keys(link.latest)) delete link.latest[field];
      await link.poll().catch((error) => assert.ok(error instanceof DeviceError, error));
      it.commander.saw(link.latest);
      await it.commander.step(it.wanted);
    },
    async run(ms, everyMs = 10 * SECOND) {
      for (let passedMs = 0; passedMs < ms; passedMs += everyMs) await it.tick(everyMs);
    },
    async order(mode, watts = undefined, forMs = HOUR) {
      it.wanted = { order: orderOf(mode, watts), until: it.link.clock.now() + forMs };
      await it.commander.step(it.wanted);
    },
    /** Orders a mode, and waits out any pause that the maker needs before it. */
    async reach(mode) {
      await it.order(mode);
      for (let i = 0; i < 30 && !it.isDead && it.status.inForce.mode !== mode; i++) await it.tick();
    },
    async [Symbol.asyncDispose]() {
      if (run) run.isDead = true;
      await it.link?.[Symbol.asyncDispose]();
    },
  };
  await it.restart();
  return it;
}

/**
 * Every ordered pair of modes is reached, and the owner's registers come back after an order, a shutdown, and a kill
 * before each write. `snapshot()` copies the registers, and `modeNow()` is the mode that the simulator makes of them.
 * `settle()` waits for a command that lingers after NORMAL.
 */
export async function checkEveryPair(control, { snapshot, modeNow, settle = () => {} }) {
  const owners = snapshot();
  const { modes } = control.status.abilities;
  assert.ok(modes.length > 1);
  async function checkOwners(what) {
    await settle();
    assert.deepEqual(snapshot(), owners, what);
    assert.equal(modeNow(), "normal", what);
    assert.equal(control.status.problem, undefined, what);
  }
  const endings = {
    "an order": () => control.order("normal"),
    "a shutdown": () => (control.wanted = undefined, control.commander.stop()),
    "a kill": () => control.restart(),
  };
  for (const [first, second] of modes.flatMap((one) => modes.filter((it) => it !== one).map((it) => [one, it]))) {
    for (const [ending, end] of Object.entries(endings)) {
      await control.reach(first);
      await control.reach(second);
      if (second === "normal") await settle();
      assert.equal(modeNow(), second, `${first} then ${second}: ${control.status.problem}`);
      await end();
      await checkOwners(`${first}, ${second} and ${ending}`);
    }
    for (let writes = 0, wasKilled = true; wasKilled; writes++) {
      await control.reach(first);
      control.writesBeforeKill = writes;
      await control.reach(second);
      wasKilled = control.isDead;
      await control.restart();
      await checkOwners(`${first}, and a kill after ${writes} writes of ${second}`);
    }
  }
}
