import library from "vader-sentiment";

/** The score of the npm package, which is what a plain script would use. */
export function libraryScore(text: string): number {
  return library.SentimentIntensityAnalyzer.polarity_scores(text).compound;
}
