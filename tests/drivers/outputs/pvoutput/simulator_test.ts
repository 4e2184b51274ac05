import assert from "node:assert/strict";
import { PvoutputSimulator } from "../../../../drivers/outputs/pvoutput/simulator.ts";
import { HOUR, SECOND } from "../../../../energy/time.ts";
import { FakeClock } from "../../../support/clock.ts";
import { simulated } from "../../../support/hub.ts";

async function ask(site, call, afterMs = SECOND) {
  site.clock.jump(afterMs);
  const [name, query] = call.split("?");
  const url = `${site.url}/service/r2/${name}.jsp?key=simulated-key&sid=12345&${query}`;
  const response = await fetch(url, { headers: { "X-Rate-Limit": "1" } });
  return { text: await response.text(), remaining: response.headers.get("x-rate-limit-remaining") };
}

Deno.test("the simulator refuses what the service refuses", async () => {
  await using site = await simulated(PvoutputSimulator.start(new FakeClock(), "Europe/London"));
  const replies = [
    ["addstatus?d=20260621&t=10:00&v1=500", /^OK 200/],
    ["addstatus?d=20260621&t=10:05&v1=499", /400: Energy value \[499\] lower than previously recorded value: \[500\]/],
    ["addstatus?d=20260607&t=10:00&v2=6000", /^OK 200/],
    ["addstatus?d=20260606&t=10:00&v2=1", /400: Date is older than 14 days/],
    ["addstatus?d=20260622&t=10:00&v2=1", /400: Date is in the future/],
    ["addstatus?d=20260621&t=01:00&v2=1", /400: Moon Powered/],
    ["addstatus?d=20260621&t=10:00&v2=1.5", /400: Could not read \[v2\]/],
    ["addstatus?d=20260621&t=10:00&v5=20", /400: Missing required data/],
    ["addstatus?d=20260621&t=10:00&v2=1&v7=1", /403: Donation Mode/],
    ["addbatchstatus?data=20260621,10:00,500;20260621,10:05,600", /^20260621,10:00,0;20260621,10:05,1$/],
    ["addbatchstatus?data=20260620,10:00,,1;20260620,10:05,,6001", /400: Power value \[6001\] too high/],
    [`addbatchstatus?data=${"20260620,10:00,1;".repeat(31)}`, /403: Donation Mode/],
    ["addoutput?data=20260101,1;20260102,1", /403: Donation Mode/],
    ["addoutput?d=20260101&c=1", /400: Missing required generation field/],
    ["addoutput?d=20260101&g=48001", /400: Energy value \[48001\] too high/],
    ["addoutput?d=20260101&g=100&e=116", /400: Energy export \[116\] cannot exceed/],
    ["addoutput?d=20260101&g=1&pt=2728", /400: Peak time \[2728\] invalid on 20260101/],
    ["addoutput?d=20260101&g=1&tm=3", /400: Min\/Max temp/],
    ["addoutput?d=19991231&g=1", /400: Date is too far in the past/],
    ["getmissing?df=20260619&dt=20260621", /^20260619,20260620$/],
    ["getmissing?df=20260101&dt=20260621", /^20260101,.*,20260219$/],
  ];
  for (const [call, reply] of replies) assert.match((await ask(site, call)).text, reply, call);
});

Deno.test("the simulator allows one request a second and 60 in an hour of its clock", async () => {
  await using site = await simulated(PvoutputSimulator.start(new FakeClock(), "Europe/London"));
  site.use(57);
  assert.equal((await ask(site, "getsystem")).remaining, "2");
  assert.match((await ask(site, "getsystem", 999)).text, /403: Exceeded 1 request per second/);
  assert.match((await ask(site, "getsystem")).text, /^Simulated,4000,/);
  assert.match((await ask(site, "getsystem")).text, /403: Exceeded 60 requests per hour/);
  assert.deepEqual([(await ask(site, "getsystem", HOUR)).remaining, site.busiestHour], ["59", 61]);
});
