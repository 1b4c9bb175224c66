/**
 * The sentiment job, which reads slowly until the file that HURRY names appears.
 *
 * @module
 */
import sentiment from "@weir/flow/jobs/sentiment";
import { slowUntil } from "../support/pacing.ts";

export default slowUntil(sentiment, Deno.env.get("HURRY")!);
