import { finance, vader } from "@weir/flow/scorers";
import { libraryScore } from "./baseline.ts";
import { samples, TEXTS } from "./data.ts";
import { compare, type Figures, measure } from "./measure.ts";

// Mixed, so that any stretch of them is typical, and then laid out in that order, as in a job.
const texts: string[] = structuredClone(
  samples.map((_, i) => samples[(i * 7919) % samples.length]!.text),
);

/** Each call takes other texts, as both scorers are quicker on those that they have just seen. */
function scoring(name: string, score: (text: string) => number): Figures {
  const records = 2000;
  let next = 0;
  return measure(`${name}, ${records} ${TEXTS}`, { records }, () => {
    for (let i = 0; i < records; i++) score(texts[next = (next + 1) % texts.length]!);
  });
}

const ours = scoring("vader", vader);

compare("The scorer over vader-sentiment", {
  of: ours,
  over: scoring("vader-sentiment", libraryScore),
  atLeast: 250,
});

compare("The finance scorer over the VADER scorer", {
  of: scoring("finance", finance),
  over: ours,
  atLeast: 0.334,
});

function oneText(characters: number): Figures {
  const text = `but ${texts.join(" ")}`.slice(0, characters);
  return measure(
    `vader, one text of ${characters} characters`,
    { records: characters },
    () => void vader(text),
  );
}

compare("Speed on a text of 1 MB over that on 100 kB", {
  of: oneText(1_000_000),
  over: oneText(100_000),
  unit: "characters a second",
  atLeast: 0.5,
});
