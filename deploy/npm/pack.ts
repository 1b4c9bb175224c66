/**
 * `deno task pack [FILE]`: makes the npm package, at a path from the checkout. To what `deno pack` makes, it adds the `weir` command
 * with a Deno to run on, and it keeps the versions that deno.json pins.
 *
 * @module
 */
import { join, resolve } from "node:path";
import config from "../../deno.json" with { type: "json" };

const ROOT = join(import.meta.dirname!, "../..");

async function run(command: string, args: string[], cwd: string): Promise<void> {
  const { success } = await new Deno.Command(command, { args, cwd }).spawn().status;
  if (!success) throw new Error(`${command} ${args[0]} failed`);
}

const target = resolve(ROOT, Deno.args[0] ?? "weir.tgz");
const folder = Deno.makeTempDirSync(), manifestPath = join(folder, "package/package.json");
try {
  await run(
    Deno.execPath(),
    ["pack", "--quiet", "--allow-dirty", "-o", join(folder, "plain.tgz")],
    ROOT,
  );
  await run("tar", ["-xzf", "plain.tgz"], folder);
  const manifest = JSON.parse(Deno.readTextFileSync(manifestPath));
  for (const [name, specifier] of Object.entries(config.imports)) {
    if (name in manifest.dependencies) manifest.dependencies[name] = specifier.split("@").at(-1);
  }
  manifest.dependencies.deno = Deno.version.deno;
  manifest.bin = { weir: "weir.cjs" };
  Deno.writeTextFileSync(manifestPath, `${JSON.stringify(manifest, null, 2)}\n`);
  Deno.copyFileSync(join(import.meta.dirname!, "weir.cjs"), join(folder, "package/weir.cjs"));
  await run("tar", ["-czf", target, "package"], folder);
  console.log(`Wrote ${target}.`);
} finally {
  Deno.removeSync(folder, { recursive: true });
}
