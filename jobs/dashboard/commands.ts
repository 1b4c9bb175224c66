/**
 * The commands that empty views suggest. They work in any folder of the server's machine.
 *
 * @module
 */
import { existsSync } from "node:fs";
import { delimiter, join, resolve } from "node:path";
import { shellWord } from "../common/messages.ts";
import { shownPlace } from "../common/places.ts";
import type { Commands } from "./replies.ts";

type Places = Partial<Record<"out" | "serving" | "trading" | "lake" | "checkpoints", string>>;

/** A checkout has the command as a task, whether or not it was installed. */
function weir(): string {
  const mayLook =
    Deno.permissions.querySync({ name: "env", variable: "PATH" }).state === "granted" &&
    Deno.permissions.querySync({ name: "read" }).state === "granted";
  const config = import.meta.dirname && join(import.meta.dirname, "../../deno.json");
  if (!mayLook || !config || !existsSync(config)) return "weir";
  const folders = Deno.env.get("PATH")?.split(delimiter) ?? [];
  if (folders.some((folder) => existsSync(join(folder, "weir")))) return "weir";
  return `deno task -c ${shellWord(config)} weir`;
}

export function commandsFor(
  { out, serving, trading = serving, lake, checkpoints }: Places,
): Commands {
  const start = weir();
  const run = (job: string, places: Places): string =>
    Object.entries(places).reduce((command, [flag, place]) => {
      if (place === undefined) return command;
      const whole = place.includes("://") ? shownPlace(place) : resolve(place);
      return `${command} --${flag} ${shellWord(whole)}`;
    }, `${start} run ${job}`);
  return {
    sentiment: run("sentiment", { out, serving, lake, checkpoints }),
    batch: run("batch", { out, serving, lake, checkpoints }),
    trading: run("trading", { out, serving: trading, checkpoints }),
    demo: run("sentiment --live --port 0", { out: `${resolve(out ?? "out")}-demo` }),
  };
}
