import { messageOf, preview, StateDiskError, StepFailure, WeirError } from "../failures/errors.ts";
import { locate } from "../records/origin.ts";
import type { FailureReport } from "../coordinator/protocol.ts";
import type { Input } from "../contracts/source.ts";

/** Words a worker's error for the user. `inputs` are those of all sources, in order. */
export function reportOf(error: unknown, inputs: readonly Input[]): FailureReport {
  const cause = error instanceof StepFailure ? error.cause : error;
  const worded = cause instanceof WeirError;
  const report: FailureReport = {
    type: "failed",
    message: worded ? cause.message : `A worker failed: ${messageOf(cause)}`,
    retry: worded ? cause.retry : true,
    stack: !worded && cause instanceof Error ? cause.stack : undefined,
  };
  if (!(error instanceof StepFailure) || cause instanceof StateDiskError) return report;
  const { step, subject } = error;
  if ("doing" in subject) {
    if (worded) return report;
    return {
      ...report,
      message: `Step "${step}" failed while ${subject.doing}: ${messageOf(cause)}`,
    };
  }
  const place = locate(subject.origin, inputs);
  const from = place ? ` from ${place.input}:${place.position}` : "";
  const record = preview(subject.record);
  return { ...report, message: `Step "${step}" failed on ${record}${from}: ${messageOf(cause)}` };
}
