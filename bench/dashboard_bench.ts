/**
 * How long it takes from writing a tweet to a followed file until the overview in Chromium counts it.
 *
 * @module
 */
import { cashtagsOf } from "../jobs/sentiment/symbols.ts";
import { startWeir } from "../tests/support/command.ts";
import { samples, scratchFolder, TEXTS } from "./data.ts";
import { measure } from "./measure.ts";

const RATE = 1000;
const [WARM_UP, SECONDS] = [10, 30];
const TARGET_MILLISECONDS = 250;
const PANELS = ["gauge", "trending", "latest"] as const;

/** For each panel, the number of the last tweet that it showed, and since when. */
type Sightings = Record<typeof PANELS[number], [at: number, figure: number][]>;

/** Runs in the page. It notes each panel's figure at the frame in which it is drawn. */
const WATCHER = `(symbol) => {
  const number = (element) => Number(element?.textContent.replaceAll(",", "") ?? 0);
  const all = (selector) => [...document.querySelectorAll(selector)];
  const figures = {
    gauge: () => all("#gauge dd").reduce((sum, each) => sum + number(each), 0),
    trending: () => number(all("#trending tr").find((row) => row.cells[0].textContent === symbol)?.cells[2]),
    latest: () => Number(/#(\\d+)$/.exec(all("#latest .wrap")[0]?.textContent)?.[1] ?? 0),
  };
  globalThis.sightings = { gauge: [], trending: [], latest: [] };
  const note = () => {
    for (const panel in figures) sightings[panel].push([Date.now(), figures[panel]()]);
  };
  new MutationObserver(() => requestAnimationFrame(note))
    .observe(document.body, { subtree: true, childList: true, characterData: true });
}`;

const sleep = (milliseconds: number): Promise<void> =>
  new Promise((resolve) => setTimeout(resolve, milliseconds));

/** Appends tweets at the rate. Gives when each was due, and when each about the symbol was. */
async function feed(path: string, symbol: string): Promise<{ all: number[]; about: number[] }> {
  const all: number[] = [], about: number[] = [], began = Date.now();
  while (all.length < RATE * (WARM_UP + SECONDS)) {
    let lines = "";
    for (let due; (due = began + all.length * 1000 / RATE) <= Date.now();) {
      // A stride mixes the busy symbols of different days, as a live feed would.
      const { text } = samples[all.length * 7919 % samples.length]!, id = all.push(due);
      if (cashtagsOf(text).includes(symbol)) about.push(due);
      lines += `${JSON.stringify({ id, created_at: new Date(due), text: `${text} #${id}` })}\n`;
    }
    Deno.writeTextFileSync(path, lines, { append: true });
    await sleep(10);
  }
  return { all, about };
}

function report(panel: string, dues: number[], sightings: Sightings["gauge"]): void {
  let next = 0;
  const delays = dues.flatMap((due, index) => {
    while (next < sightings.length && sightings[next]![1] <= index) next++;
    return due - dues[0]! < 1000 * WARM_UP ? [] : [(sightings[next]?.[0] ?? Infinity) - due];
  }).sort((a, b) => a - b);
  const [p50, p99] = [0.5, 0.99].map((share) => delays[Math.floor(share * delays.length)]!);
  console.log(
    `Tweet to page, ${panel}: p50 ${p50} ms, p99 ${p99} ms, most ${
      delays.at(-1)
    } ms of ${delays.length} ` +
      `(target p99 under ${TARGET_MILLISECONDS}: ${p99! < TARGET_MILLISECONDS ? "met" : "MISSED"})`,
  );
}

measure(`tweet to page, ${RATE} ${TEXTS} a second`, { records: 0, runs: 1 }, async () => {
  const { chromiumPath, launchChromium } = await import("../tests/support/chromium.ts");
  if (!chromiumPath()) return console.log("Skipped, as it needs Chromium");
  const counts = Map.groupBy(samples.flatMap(({ text }) => cashtagsOf(text)), String);
  const [[symbol]] = [...counts].sort(([, a], [, b]) => b.length - a.length) as [
    [string, string[]],
  ];
  const folder = scratchFolder(), path = `${folder}/tweets.jsonl`;
  Deno.writeTextFileSync(path, "");
  await using job = startWeir(
    ["run", "sentiment", "--tweets", path, "--follow", "--port", "0", "--out", folder, "--fresh"],
  );
  await using browser = await launchChromium();
  const page = await browser.newPage({ viewport: { width: 1360, height: 900 } });
  await page.goto(await job.address("Dashboard"));
  await page.waitForSelector("#empty");
  await page.evaluate(`(${WATCHER})(${JSON.stringify(symbol)})`);
  const { all, about } = await feed(path, symbol);
  await sleep(3000);
  const sightings: Sightings = await page.evaluate("sightings");
  for (const panel of PANELS) report(panel, panel === "trending" ? about : all, sightings[panel]);
});
