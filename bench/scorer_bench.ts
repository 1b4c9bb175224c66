import { vader } from "@weir/flow/vader";
import { libraryScore } from "./baseline.ts";
import { samples, TEXTS } from "./data.ts";
import { compare, measure } from "./measure.ts";

const texts = samples.filter((_, i) => i % 40 === 0).map((sample) => sample.text);
const records = texts.length;

compare("The scorer over vader-sentiment", {
  of: measure(
    `vader, ${records} ${TEXTS}`,
    { records },
    () => texts.forEach((text) => vader(text)),
  ),
  over: measure("vader-sentiment, the same", { records }, () => texts.forEach(libraryScore)),
  atLeast: 100,
});

function oneText(characters: number): number[] {
  const text = `but ${texts.join(" ").repeat(20)}`.slice(0, characters);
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
