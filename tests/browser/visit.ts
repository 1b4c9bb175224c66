import assert from "node:assert/strict";
import { launchChromium } from "../support/chromium.ts";

export const PHONE = { viewport: { width: 360, height: 740 }, hasTouch: true, isMobile: true };

/** Opens a page, in a far zone and another language. On disposal, the console must be clean. */
export async function visit(url: string, options = {}) {
  const browser = await launchChromium();
  const page = await browser.newPage({
    viewport: { width: 1360, height: 900 },
    timezoneId: "Pacific/Auckland",
    locale: "de-DE",
    ...options,
  });
  page.setDefaultTimeout(60_000);
  const complaints: string[] = [];
  page.on("console", (message) => {
    if (["error", "warning"].includes(message.type())) complaints.push(message.text());
  });
  page.on("pageerror", (error) => complaints.push(String(error.stack)));
  page.on("request", (request) => {
    if (new URL(request.url()).origin !== new URL(url).origin) complaints.push(request.url());
  });
  await page.goto(url);
  const texts = (selector: string) => page.locator(selector).allTextContents();
  return {
    page,
    complaints,
    texts,
    /** The texts of each row's cells, or of other children. */
    rows: (selector: string) =>
      page.$$eval(
        selector,
        (rows) => rows.map((row) => [...row.children].map((cell) => cell.textContent)),
      ),
    figures: async (id: string) =>
      Object.fromEntries(
        await page.$$eval(`#${id} dl > div`, (all) =>
          all.map((each) => [...each.children].map((part) => part.textContent))),
      ),
    press: (name: string) => page.getByRole("button", { name, exact: true }).click(),
    open: (name: string) => page.getByRole("link", { name, exact: true }).first().click(),
    async assertFits() {
      const { scrollWidth, clientWidth } = await page.evaluate(() => {
        const { scrollWidth, clientWidth } = document.documentElement;
        return { scrollWidth, clientWidth };
      });
      assert.equal(scrollWidth, clientWidth, `the width of ${page.url()}`);
    },
    /** The labels of the lists that are wider than their panels. */
    clipped: () =>
      page.$$eval(
        ".scroll",
        (all) =>
          all.filter((each) => each.scrollWidth > each.clientWidth).map((each) => each.ariaLabel),
      ),
    isInSight: (selector: string) =>
      page.locator(selector).evaluate((element) => {
        const { top, bottom } = element.getBoundingClientRect();
        return top > -1 && bottom < innerHeight + 1;
      }),
    async [Symbol.asyncDispose]() {
      await browser.close();
      assert.deepEqual(complaints, []);
    },
  };
}

export type Visit = Awaited<ReturnType<typeof visit>>;

/** Waits until the page shows something. It fails with the last difference. */
export async function shows(read: () => Promise<unknown>, expected: unknown) {
  for (const deadline = Date.now() + 30_000;; await new Promise((next) => setTimeout(next, 25))) {
    try {
      return assertShown(await read(), expected);
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
  }
}

/** Like deepEqual, but a text matches a number that rounds to it. */
function assertShown(shown, expected, path = "") {
  if (typeof expected === "number" && typeof shown === "string") {
    const digits = shown.replaceAll(",", "").replace("−", "-"),
      scale = shown.endsWith("%") ? 100 : 1;
    const places = /\.(\d+)/.exec(digits)?.[1]?.length ?? 0;
    const error = Math.abs(parseFloat(digits) - expected * scale);
    return assert.ok(error <= 0.5 / 10 ** places + 1e-9, `${path}: ${shown} is not ${expected}`);
  }
  if (expected instanceof RegExp) return assert.match(shown, expected, path);
  if (typeof expected !== "object") {
    return assert.equal(shown, expected, `${path}: ${shown} is not ${expected}`);
  }
  assert.deepEqual(Object.keys(shown), Object.keys(expected), path);
  for (const key in expected) assertShown(shown[key], expected[key], `${path}/${key}`);
}

export function utc(time: unknown, length = 19) {
  return new Date(time as number).toISOString().slice(0, length).replace("T", " ");
}
