/**
 * Installs the last commit in both ways, by the README's own commands, and tries it there.
 *
 * @module
 */
import assert from "node:assert/strict";
import { dirname } from "node:path";
import { pathToFileURL } from "node:url";
import { ROOT, start } from "../support/command.ts";
import { inputFlags, marketLines } from "../support/market.ts";
import { filesUnder, scratch } from "../support/scratch.ts";

const section = /## Install\n([^]*?)\n## /.exec(Deno.readTextFileSync(`${ROOT}README.md`))![1]!;
const [fromGit, fromTarball] = [...section.matchAll(/```sh\n([^]*?)```/g)].map(([, commands]) =>
  commands!
);
const WAYS = {
  "a git URL": { commands: fromGit, weir: "exec weir", folder: "my-job" },
  "a tarball": { commands: fromTarball, weir: "exec deno task -q weir", folder: "." },
};

/** Fetches a page and all that it refers to, as a browser would, and gives the number of files. */
async function crawl(url: URL, seen = new Set<string>()): Promise<number> {
  seen.add(url.href);
  const response = await fetch(url), text = await response.text();
  assert.equal(response.status, 200, url.href);
  const links = url.pathname.endsWith(".js")
    ? []
    : text.matchAll(/(?:from |src=|href=|":)"((?:\.\.?|assets)\/[^"]+)"/g);
  for (const [, link] of links) {
    if (!seen.has(new URL(link!, url).href)) await crawl(new URL(link!, url), seen);
  }
  return seen.size;
}

for (const [way, { commands, weir, folder: home }] of Object.entries(WAYS)) {
  Deno.test(`Weir installs from ${way}, and runs a new job, the bundled ones and their pages`, async () => {
    using folder = scratch();
    const root = `${folder.path}/.deno`, place = `${folder.path}/new`;
    Deno.mkdirSync(place);
    const env = {
      DENO_INSTALL_ROOT: root,
      PATH: `${root}/bin:${dirname(Deno.execPath())}:${Deno.env.get("PATH")}`,
      URL: pathToFileURL(ROOT).href,
    };
    const shell = (script: string, args: string[] = [], cwd = `${place}/${home}`) =>
      start("sh", ["-ec", script, "sh", ...args], { cwd, env });
    const passes = async (...given: Parameters<typeof shell>) => {
      const { code, stdout, stderr } = await shell(...given).ended;
      assert.equal(code, 0, stdout + stderr);
      return stdout;
    };
    await passes(commands!, [], place);
    assert.ok(filesUnder(`${place}/${home}/out/counts`).length > 0);
    assert.match(await passes("deno test -A"), /2 passed/);
    const wrong = await shell("sed s/visit.page/visit.pgae/ job.ts >wrong.ts; deno check wrong.ts")
      .ended;
    assert.match(wrong.stderr, /Property 'pgae' does not exist/);

    const run = `${weir} "$@"`, inputs = inputFlags(folder, marketLines(300, 3));
    await passes(run, ["run", "sentiment", ...inputs, "--scorer", "finance", "--workers", "2"]);
    assert.match(await passes(run, ["run", "batch"]), /gold\/lead_lag/);
    await using live = shell(run, ["run", "trading", "--live", "--port", "0", "--monitor", "0"]);
    try {
      const dashboard = new URL(await live.address("Dashboard"));
      assert.ok(await crawl(dashboard) > 25);
      assert.ok(await crawl(new URL(await live.address("Monitor"))) > 10);
      assert.equal((await (await fetch(new URL("api/symbols", dashboard))).json()).total, 8);
    } finally {
      live.kill("SIGTERM");
    }
    assert.equal((await live.ended).code, 0);
  });
}
