import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { WeirError } from "@weir/flow";
import { USAGE, wantsHelp } from "./help.ts";
import { APP_STARTER } from "./starters/app_files.ts";
import { JOB_STARTER } from "./starters/job_files.ts";
import { print } from "./terminal.ts";

/** `weir init`. */
export function init(args: string[]): void {
  if (wantsHelp(args)) return console.log(USAGE);
  const isApp = args.includes("--app"),
    [folder = ".", ...rest] = args.filter((arg) => arg !== "--app");
  if (rest.length > 0 || folder.startsWith("-")) {
    throw new WeirError("init takes a folder and no flag but --app, as in: weir init my-job");
  }
  if (Deno.build.standalone) {
    throw new WeirError(
      "This one file runs the bundled jobs. For a project of your own, install Weir",
    );
  }
  const files = { ...isApp ? APP_STARTER : JOB_STARTER };
  const taken = Object.keys(files).find((name) => existsSync(join(folder, name)));
  if (taken) throw new WeirError(`${join(folder, taken)} exists. Choose another folder`);
  const home = fileURLToPath(new URL("..", import.meta.url));
  // As an npm package, Weir is found in node_modules. A checkout has to be pointed to.
  const linked = !/[\\/]node_modules[\\/]/.test(home), config = join(folder, "deno.json");
  const configured = existsSync(config) || existsSync(`${config}c`);
  if (linked && !configured) {
    files["deno.json"] = `${JSON.stringify({ links: [resolve(home)] }, null, 2)}\n`;
  }
  mkdirSync(folder, { recursive: true });
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  print(`Wrote ${Object.keys(files).join(", ")} in ${resolve(folder)}.`);
  if (linked && configured) {
    print(`Unless it has it, add ${JSON.stringify(resolve(home))} to "links" in deno.json.`);
  }
  const npx = linked ? "" : "npx ";
  print(`There, try: ${npx}${isApp ? "deno run -A app.ts" : "weir run ./job.ts"}`);
  print(`And then:   ${npx}deno test -A`);
  if (!isApp) print(`For a web app with a job inside: ${npx}weir init my-app --app`);
}
