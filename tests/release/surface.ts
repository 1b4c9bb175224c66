/**
 * Lists all that a program may rely on. Run it to add what is new to surface.txt, from which nothing may go.
 *
 * @module
 */
import assert from "node:assert/strict";
import { serveDashboard } from "@weir/flow/dashboard";
import config from "../../deno.json" with { type: "json" };
import { ROOT, start, startWeir, succeeds } from "../support/command.ts";
import { scratch } from "../support/scratch.ts";

export const PROMISED = new URL("surface.txt", import.meta.url);

/** The members of a class or an interface, and a union's choices with the fields of each. */
function membersOf(def): string[] {
  const type = def?.tsType;
  if (type?.kind === "typeLiteral") return membersOf(type.value);
  if (type?.kind === "literal") return type.value.kind === "string" ? [type.repr] : [];
  if (type?.kind === "union") return type.value.flatMap((tsType) => membersOf({ tsType }));
  const members = [...def?.properties ?? [], ...def?.methods ?? []];
  const tag = members.find(({ name, tsType }) => name === "type" && tsType?.kind === "literal");
  return members.map(({ name }) => tag ? `${tag.tsType.repr}.${name}` : name);
}

/** What `deno doc` says of each module. */
async function documented(paths: string[]) {
  const { stdout } = await start(Deno.execPath(), ["doc", "--json", ...paths], { cwd: ROOT }).ended;
  const { nodes } = JSON.parse(stdout);
  return (path: string) => nodes[new URL(`../../${path}`, import.meta.url).href].symbols;
}

/** The paths of a type's fields, at any depth. `types` has the named ones' definitions. */
function fieldsOf({ kind, value }, types: Map<string, object>): string[] {
  const within = (type) => fieldsOf(type, types);
  if (["array", "parenthesized", "union", "intersection"].includes(kind)) {
    return [value].flat().flatMap(within);
  }
  const def = kind === "typeRef" ? types.get(value.typeName) : kind === "typeLiteral" && value;
  return [
    ...(def?.extends ?? []).flatMap(within),
    ...(def?.properties ?? []).flatMap((
      { name, tsType },
    ) => [name, ...within(tsType).map((path) => `${name}.${path}`)]),
  ];
}

/** The fields of each route's JSON. A dashboard's reply is named after its route. */
async function replies(): Promise<string[]> {
  const paths = ["jobs/dashboard/replies.ts", "api/monitor/status.ts", "mod.ts"];
  const symbolsOf = await documented(paths);
  const [dashboard, monitor, exported] = paths.map((path) =>
    new Map(symbolsOf(path).map(({ name, declarations }) => [name, declarations[0].def]))
  );
  const listed = (route: string, typeName: string, types) => {
    const fields = fieldsOf({ kind: "typeRef", value: { typeName } }, types);
    assert.ok(fields.length > 0, typeName);
    return fields.map((field) => `reply ${route} ${field}`);
  };
  const routeOf = (name: string) =>
    name.replace(/Reply$/, "").replace("HeatMap", "Heatmap").replace(/\B[A-Z]/g, "-$&")
      .toLowerCase();
  return [
    ...[...dashboard.keys()].filter((name) => name.endsWith("Reply"))
      .flatMap((name) => listed(`dashboard /api/${routeOf(name)}`, name, dashboard)),
    ...listed("dashboard /api/events", "ChangeEvent", dashboard),
    ...listed("monitor /api/status", "Status", new Map([...exported, ...monitor])),
    ...listed("monitor /api/graph", "JobGraph", exported),
  ];
}

/** Values and types, with their members. */
async function exported(): Promise<string[]> {
  const entries = Object.entries(config.exports).filter(([name]) =>
    !/^\.\/(cli|internal)/.test(name)
  );
  const symbolsOf = await documented(entries.map(([, path]) => path));
  return entries.flatMap(([entry, path]) =>
    symbolsOf(path).flatMap(({ name, declarations }) => {
      const members = declarations.flatMap(({ def }) => membersOf(def));
      return [name, ...members.map((member) => `${name}.${member}`)].map((each) =>
        `export ${entry} ${each}`
      );
    })
  );
}

async function flags(): Promise<string[]> {
  const jobs = Object.keys(config.exports).flatMap((name) =>
    /^\.\/jobs\/(.*)/.exec(name)?.[1] ?? []
  );
  const found = [];
  for (
    const command of [
      [],
      ["dashboard"],
      ["inspect"],
      ["query"],
      ["savepoint"],
      ...jobs.map((job) => ["run", job]),
    ]
  ) {
    const { stdout } = await succeeds([...command, "--help"]);
    const words = stdout.matchAll(/^ +(?:weir )?(--[a-z-]+|[a-z]+(?: [a-z-]+\b)?)/gm);
    // A command's help may show examples of the command itself.
    found.push(
      ...words.filter(([, word]) => command[0] !== word.split(" ")[0]).map(([, word]) =>
        ["weir", ...command, word].join(" ")
      ),
    );
  }
  return found;
}

async function routes(): Promise<string[]> {
  using folder = scratch();
  await using page = await serveDashboard({ out: folder.path, port: 0 });
  await using job = startWeir([
    "run",
    "trading",
    "--live",
    "--no-dashboard",
    "--monitor",
    "0",
    "--out",
    folder.path,
  ]);
  const monitor = await job.address("Monitor"), found = [];
  const listed = (await (await fetch(`${page.url}api`)).json()).routes.map((name) => `api/${name}`);
  const sites = [
    ["dashboard", page.url, ["", "healthz", "api", ...listed]],
    ["monitor", monitor, [
      "",
      "healthz",
      "readyz",
      "metrics",
      "api/graph",
      "api/status",
      "api/events",
    ]],
  ];
  for (const [site, url, paths] of sites) {
    for (const path of paths) {
      const response = await fetch(url + path);
      await response.body?.cancel();
      if (response.status !== 404) found.push(`route ${site} /${path}`);
    }
  }
  for (const path of listed.filter((each) => each !== "api/events")) {
    const { error } = await (await fetch(`${page.url}${path}?_`)).json();
    const names = /takes: (.*)/.exec(error)![1].split(", ").filter((name) => name !== "none");
    found.push(...names.map((name) => `route dashboard /${path}?${name}`));
  }
  const metrics = await (await fetch(`${monitor}metrics`)).text();
  return [...found, ...metrics.matchAll(/^# TYPE (\w+)/gm).map(([, name]) => `metric ${name}`)];
}

export async function surface(): Promise<Set<string>> {
  return new Set((await Promise.all([exported(), flags(), routes(), replies()])).flat());
}

export function promised(): Set<string> {
  return new Set(Deno.readTextFileSync(PROMISED).split("\n").filter(Boolean));
}

if (import.meta.main) {
  Deno.writeTextFileSync(PROMISED, [...promised().union(await surface())].sort().join("\n") + "\n");
}
