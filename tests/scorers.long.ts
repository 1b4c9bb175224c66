import assert from "node:assert/strict";
import { finance, modelServer, vader, wordcount } from "@weir/flow/scorers";
import { streamTables } from "./support/batch_truth.ts";
import { refuses, succeeds } from "./support/command.ts";
import { killAndRescale } from "./support/killing.ts";
import { inputFlags, marketLines } from "./support/market.ts";
import { shuffled } from "./support/shuffled.ts";
import { scratch } from "./support/scratch.ts";
import { assertSameOutput, lakeOf } from "./support/tables.ts";

function serve(answer: (body, request: Request) => unknown) {
  const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, async (request) => {
    const reply = answer(await request.json(), request);
    return reply instanceof Response ? reply : Response.json(reply);
  });
  return Object.assign(server, { url: `http://127.0.0.1:${server.addr.port}/predict` });
}

Deno.test("wordcount counts each word once, whatever its strength or context", () => {
  const texts = ["", "good good BAD", "not good", "superb okay!", "awful, hate it :(", "a table"];
  assert.deepEqual(texts.map(wordcount), [0, 1, 1, 2, -3, 0]);
});

Deno.test("finance knows the market's words", () => {
  const leaning = (text) => Math.abs(finance(text)) < 0.05 ? 0 : Math.sign(finance(text));
  for (
    const text of [
      "Very bullish on $ACME",
      "$ACME upgraded to overweight",
      "Crude oil rallies",
      "$ACME to the moon 🚀🚀",
    ]
  ) {
    assert.equal(leaning(text), 1, text);
  }
  for (
    const text of [
      "$ACME shares plunge",
      "Analyst downgrades $ACME",
      "I'm bearish on $ACME, buying puts",
    ]
  ) {
    assert.equal(leaning(text), -1, text);
  }
  for (const text of ["", "$ACME to report on Thursday", "Fund holds shares of $ACME"]) {
    assert.equal(leaning(text), 0, text);
  }
  for (const text of ["plunge ".repeat(1e5), "\ud800$@+1%", "🚀".repeat(999)]) {
    assert.ok(Math.abs(finance(text)) <= 1);
  }
});

Deno.test("a model server's replies are read in each of their shapes", async () => {
  let reply;
  await using server = serve(() => reply);
  const scores = (given, options?, texts = ["a", "b"]) => {
    reply = given;
    return modelServer(server.url, options)(texts);
  };
  const up = { label: "POSITIVE", score: 0.75 }, down = { label: "negative", score: 0.125 };
  const flat = { label: "Neutral", score: 0.125 };
  assert.deepEqual(await scores([[up, down, flat], [flat]]), [0.625, 0]);
  assert.deepEqual(await scores([up, down]), [0.75, -0.125]);
  assert.deepEqual(await scores([[up, down]]), [0.75, -0.125]);
  assert.deepEqual(await scores([up, down], {}, ["a"]), [0.625]);
  const numbered = [{ label: "LABEL_0", score: 1 }, { label: "LABEL_1", score: 1 }];
  assert.deepEqual(await scores(numbered, { labels: ["negative", "positive"] }), [-1, 1]);
  await assert.rejects(scores(numbered), /the label "LABEL_0".*--scorer-labels/);
  for (const wrong of [[up], { error: "no" }, [[], []], [up, null], [up, { ...up, score: 7 }]]) {
    await assert.rejects(scores(wrong), /must give each of 2 texts/);
  }
  await assert.rejects(scores(new Response("who?", { status: 401 })), {
    retry: false,
    message: /Check the token/,
  });
  await assert.rejects(scores(new Response("loading", { status: 503 })), { retry: true });
});

Deno.test("a model server that stumbles, and a user's module, give the tables of the scorer behind them", async () => {
  using folder = scratch();
  let calls = 0, largest = 0;
  await using server = serve(({ inputs }, request) => {
    if (request.headers.get("authorization") !== "Bearer s3cret") {
      return new Response("", { status: 401 });
    }
    if (++calls % 40 === 0) return new Response("loading", { status: 503 });
    largest = Math.max(largest, inputs.length);
    return inputs.map(vader).map((score) => [
      { label: "positive", score: (1 + score) / 2 },
      { label: "negative", score: (1 - score) / 2 },
    ]);
  });
  const { tweets, prices } = marketLines(3000, 3);
  const inputs = inputFlags(folder, { tweets: shuffled(tweets), prices });
  const job = (
    out,
    ...flags
  ) => [
    "sentiment",
    ...inputs,
    "--lateness",
    "2d",
    "--serving",
    "none",
    "--out",
    `${folder.path}/${out}`,
    ...flags,
  ];
  folder.file(
    "mine.ts",
    'import { vader } from "@weir/flow/scorers"; export default async (text: string) => vader(text);',
  );
  await succeeds(["run", ...job("plain")]);
  await succeeds(["run", ...job("module", "--scorer", "mine.ts")], { cwd: folder.path });
  await killAndRescale(job("server", "--scorer", server.url), 300, { WEIR_SCORER_TOKEN: "s3cret" });
  const expected = streamTables(await lakeOf(`${folder.path}/plain`));
  for (const out of ["module", "server"]) {
    assertSameOutput(streamTables(await lakeOf(`${folder.path}/${out}`)), expected);
  }
  assert.equal(largest, 32);
  assert.doesNotMatch(
    Deno.readTextFileSync(`${folder.path}/server/checkpoints/sentiment/manifest.json`),
    /s3cret/,
  );

  const refused = (scorer, message) =>
    refuses(["run", ...job("plain", "--fresh", "--scorer", scorer)], message);
  await Promise.all([
    refused(server.url, /answered 401.*Check the token/),
    refused("finbert", /--scorer cannot be "finbert". Use vader, wordcount, finance/),
    refused(`${folder.path}/missing.ts`, /Cannot load the scorer/),
    refused(folder.file("none.ts", "export const x = 1;"), /is not a scorer/),
    refused(folder.file("nan.ts", "export default () => NaN;"), /must give a number, but gave NaN/),
  ]);
  assertSameOutput(streamTables(await lakeOf(`${folder.path}/plain`)), expected);
});
