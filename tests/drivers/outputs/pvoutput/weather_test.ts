import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readWeather } from "../../../../drivers/outputs/pvoutput/weather_file.ts";
import { tempFolder } from "../../../support/hub.ts";

async function read(content) {
  using folder = tempFolder();
  Deno.writeFileSync(`${folder.path}/weather.csv`, Buffer.from(content));
  const { conditions, problems } = await readWeather(`${folder.path}/weather.csv`);
  return { conditions: Object.fromEntries(conditions), problems };
}

Deno.test("a weather file reads the same however it was saved", async () => {
  const files = [
    "2026-06-01,Fine\n2026-06-13,Partly Cloudy",
    Buffer.from("\ufeffDate\tCondition\r\n20260601\tFINE\r\n\r\n20260613\tpartly_cloudy\r\n", "utf16le"),
    Buffer.from("Météo 2026\n Conditions ;°C;DATE\nfine;20;01.06.2026\nPartly cloudy;18;13.6.2026\n", "latin1"),
    "Datum,Wetter\n01/06/2026 00:00,Fine\n13/06/2026 00:00,Partly Cloudy\n14/06/2026,\n15/06/2026,Not Sure\n",
    'date,weather\n1-Jun-26,Fine\n"June 13, 2026",Partly Cloudy\n',
  ];
  const conditions = { "2026-06-01": "Fine", "2026-06-13": "Partly Cloudy" };
  for (const file of files) assert.deepEqual(await read(file), { conditions, problems: [] });
});

Deno.test("a weather line that cannot be read is named, and the others count", async () => {
  const lines = ["01/06/2026,Fine", "2026-02-30,Fine", "2026-06-02,Showrs", "03/03/2026,Fog", "2026-03-03,Snow"];
  assert.deepEqual(await read(lines.join("\n")), {
    conditions: { "2026-03-03": "Fog" },
    problems: [
      '"01/06/2026,Fine" may have its month first. Write dates as 2026-06-21.',
      '"2026-02-30,Fine" has no date that can be read. Write dates as 2026-06-21.',
      '"2026-06-02,Showrs" has no condition that PVOutput knows. Did you mean showers?',
      '"2026-03-03,Snow" gives 2026-03-03 a second condition. The first is used.',
    ],
  });
  assert.match((await read("06/21/2026,Fine")).problems[0], /month first/);
  assert.match((await read("date\n2026-06-21")).problems[0], /No line has a condition/);
});
