import assert from "node:assert/strict";
import { systemClock } from "../../actors/runtime/clock.ts";
import { GoeSimulator } from "../../drivers/devices/goe/simulator.ts";
import { MypvSimulator } from "../../drivers/devices/mypv/simulator.ts";
import { ShellySimulator } from "../../drivers/devices/shelly/simulator.ts";
import { assertAccessible } from "../support/axe.ts";
import { tablet } from "../support/browser.ts";
import { until } from "../support/clock.ts";
import { simulated, tempFolder, testHub, TOKEN } from "../support/hub.ts";
import { spawnHub } from "../support/process.ts";

/** The rule averages for 30 s, and money needs a stored minute. */
const SLOW = { timeout: 150_000 };

const hourIn = (timeZone) => parseInt(new Date().toLocaleTimeString("en-GB", { timeZone }));
const zoneAt = (hour) => Intl.supportedValuesOf("timeZone").find((zone) => hourIn(zone) === hour);

/** An owner at noon, who has opened the link that a hub in an empty folder printed. `sign` is -1 for a backward clamp. */
async function firstRun(stack, { gridW, sign }) {
  const folder = stack.use(tempFolder());
  const meter = stack.use(await simulated(ShellySimulator.start(systemClock, { clampsW: [0] })));
  const plug = stack.use(await simulated(ShellySimulator.start(systemClock, { loadsW: [3000] })));
  const house = { gridW, heater: plug.relays[0] };
  // The counters are so close that their changing places would pass for energy.
  const clamp = Object.assign(meter.clamps[0], { forwardWh: 5000, returnedWh: 5020 });
  Object.defineProperty(clamp, "powerW", { get: () => sign * (house.gridW + house.heater.drawW) });
  const count = () => clamp[clamp.powerW > 0 ? "forwardWh" : "returnedWh"] += Math.abs(clamp.powerW) / 3600;
  stack.adopt(setInterval(count, 1000), clearInterval);
  const hub = stack.use(await spawnHub(folder.path));
  const link = await until("a link is printed", () => /http\S+#pair=\S+(?=\n)/.exec(hub.output())?.[0]);
  const zone = zoneAt(12);
  const page = stack.use(await tablet(link, { timezoneId: zone }));
  // This hub would call the real network if it were given no address.
  await page.route("**/api/discover", (route) => {
    const isLoopback = route.request().postDataJSON().address.startsWith("127.0.0.1:");
    return isLoopback ? route.continue() : route.abort();
  });

  const owner = {
    actions: 1,
    async click(name) {
      owner.actions++;
      await page.button(name).waitFor();
      await assertAccessible(page);
      await page.button(name).click();
    },
    async fill(label, text) {
      owner.actions++;
      await page.getByLabel(label, { exact: true }).first().fill(text);
    },
    async addMeter() {
      await owner.click("Next");
      await owner.fill("Address", new URL(meter.url).host);
      await owner.click("Add");
    },
    async finish(size) {
      await owner.fill("Address", new URL(plug.url).host);
      await owner.fill("Size", size);
      await owner.click("Run it on spare sun");
      await owner.fill("Currency", "GBP");
      await owner.fill("Per kWh", "0.28");
      await owner.click("Finish");
      await page.waitForURL(/#now$/);
    },
    async seesSunAndMoney() {
      await page.getByText("Spare sun is going to the plug").waitFor(SLOW);
      await page.region("Today").getByText(/£\d/).first().waitFor(SLOW);
      assert.deepEqual([house.heater.on, house.heater.closings], [true, 1]);
      assert.ok(owner.actions <= 12, `it took ${owner.actions} actions`);
    },
  };
  return { hub, page, house, owner, zone, config: () => Deno.readTextFileSync(`${folder.path}/wattshed.yaml`) };
}

Deno.test("from an empty folder and the printed link to a switching plug with money shown, in 12 actions", async () => {
  await using stack = new AsyncDisposableStack();
  const { hub, page, owner, zone, config } = await firstRun(stack, { gridW: -3500, sign: 1 });
  await owner.addMeter();
  await page.shows(/Exporting 3.5\skW. Is that right\?/);
  await owner.click("Yes");
  await page.shows("Put spare sun to use");
  await page.reload();
  await owner.finish("3 kW");
  await owner.seesSunAndMoney();
  assert.equal((await hub.get("/api/dashboard")).timezone, zone);
  assert.match(config(), /grid: grid_meter/);
  assert.match(config(), /\{ plug: plug, watts: "?3000"? \}/);
});

Deno.test("with the clamp on backwards it takes no more, and the heater waits for real sun", async () => {
  await using stack = new AsyncDisposableStack();
  const { hub, page, house, owner } = await firstRun(stack, { gridW: 2500, sign: -1 });
  await owner.addMeter();
  await page.shows(/Exporting 2.5\skW. Is that right\?/);
  house.gridW += 2000;
  await page.shows(/moved 2.0\skW towards exporting.*backwards/);
  await owner.click("No, reverse it");
  await page.shows(/Importing 4.5\skW. Is that right\?/);
  await page.shows("Its backward readings are dropped");
  house.gridW -= 2000;
  await owner.click("Yes");
  await owner.finish("3,000");

  // By now the 2.5 kW that looked like export would have started it.
  const ruledAt = Date.now();
  await page.waitForFunction((time) => Date.now() > time, ruledAt + 45_000, SLOW);
  await page.shows(/Buying 2.5\skW/);
  const hasImport = async () => (await hub.get("/api/energy")).grid_import_wh > 0;
  while (!await hasImport() && Date.now() < ruledAt + SLOW.timeout) await page.waitForTimeout(1000);
  assert.ok(await hasImport());
  assert.equal((await hub.get("/api/energy")).grid_export_wh, 0);
  assert.equal(house.heater.closings, 0);
  house.gridW = -3500;
  await owner.seesSunAndMoney();
});

/** The guide at a step, on a hub in this process that has a posting meter. */
async function guideAt(stack, step, { hour, gridW, devices = "" }) {
  const config = `devices:\n  mains: { driver: push }\n${devices}`;
  const hub = stack.use(
    await testHub(config, { clock: systemClock, environment: { WATTSHED_TIMEZONE: zoneAt(hour) } }),
  );
  await hub.post("/api/readings/mains", { grid_w: gridW });
  const page = stack.use(await tablet(`${hub.running.url}/#now`, { expected: /400/ }));
  await page.evaluate((token) => localStorage.setItem("wattshed.token", token), TOKEN);
  await page.goto(`${hub.running.url}/#guide?${step}`);
  return { hub, page };
}

Deno.test("no rule is offered before the meter is confirmed, and export at night is questioned", async () => {
  await using stack = new AsyncDisposableStack();
  const { hub, page } = await guideAt(stack, "load", { hour: 1, gridW: -600 });
  await page.shows("The meter comes first");
  await assertAccessible(page);
  await page.getByRole("link", { name: "Check the meter" }).click();
  await page.button("Yes").click();
  await page.shows("Are you sure? It is night");
  await assertAccessible(page);
  await page.button("No, it is backwards").click();
  await page.shows(/cannot reverse Mains.*scale: -1/);
  await page.getByRole("link", { name: "Skip this step" }).click();
  await page.shows("The meter comes first");
  assert.equal(hub.running.hub.config.chosen.grid, undefined);
});

Deno.test("a variable heater gets its least power, and a charger with no timer needs consent but no rule", async () => {
  await using stack = new AsyncDisposableStack();
  const tank = stack.use(await simulated(MypvSimulator.start(systemClock)));
  const car = stack.use(await simulated(GoeSimulator.start(systemClock)));
  const devices = `  tank: { driver: mypv, url: "${tank.url}" }\n  car: { driver: goe, url: "${car.url}" }\n`;
  const { hub, page } = await guideAt(stack, "meter", { hour: 12, gridW: 600, devices });
  const start = () => page.button("Run it on spare sun").click();
  await page.button("Yes").click();
  await page.getByLabel("Size").fill("2,5");
  await start();
  await page.shows("Do you mean 2.5 kW?");
  await page.getByLabel("Size").fill("2,5 kW");
  await start();
  await page.shows("What does electricity cost?");
  assert.deepEqual((await hub.get("/api/rules")).map((it) => [it.plug, it.watts, it.min_watts]), [["tank", 2500, 100]]);

  await page.goBack();
  await start();
  await page.shows("only if you tick the box");
  await assertAccessible(page);
  await page.getByLabel("That is safe for this load").check();
  await start();
  await page.shows("What does electricity cost?");
  assert.deepEqual((await hub.get("/api/rules")).map((it) => it.plug), ["tank", "car"]);
  assert.doesNotMatch(Deno.readTextFileSync(hub.configFile), /plug: car/);
});
