import type { Stream } from "@weir/flow";
import { toWebhook } from "@weir/flow/webhook";
import type { RuleFlags } from "./rule_flags.ts";
import type { Signal } from "./signals.ts";

type AlertFlags = Pick<RuleFlags, "alertMentions" | "benchmark">;

/** The bars in which people were gloomy while the price fell. */
export function alertsOf(
  signals: Stream<Signal>,
  { alertMentions = 1 }: AlertFlags,
): Stream<Signal> {
  return signals.filter(function isAlarming(signal: Signal): boolean {
    const { sentiment_score_avg: mood, price_return, mentions } = signal;
    return mood !== null && mood < -0.5 && price_return < -0.02 && mentions >= alertMentions;
  });
}

/** What a webhook gets. Chat services show its `text`. */
interface AlertMessage
  extends Pick<Signal, "symbol" | "price_return" | "mentions" | "sentiment_score_avg"> {
  bar_time: string;
  text: string;
}

function messageOf(alarming: Signal, { benchmark }: AlertFlags): AlertMessage {
  const { symbol, price_return, mentions, sentiment_score_avg } = alarming;
  const bar_time = new Date(alarming.bar_time).toISOString();
  // A symbol may come from a file, and chat services obey markup.
  const name = symbol.replace(/[^\p{L}\p{N}.^=&-]/gu, "?");
  const against = benchmark === undefined || benchmark === symbol ? "" : ` against ${benchmark}`;
  const text =
    `${name} fell ${
      (-100 * price_return).toFixed(1)
    }%${against} by ${bar_time}, with a sentiment ` +
    `of ${sentiment_score_avg!.toFixed(2)} in ${mentions} mention${mentions === 1 ? "" : "s"}`;
  return { symbol, bar_time, price_return, mentions, sentiment_score_avg, text };
}

export function postAlerts(signals: Stream<Signal>, url: string, flags: AlertFlags): void {
  const key = (alert: AlertMessage): string => `${alert.symbol}/${alert.bar_time}`;
  const alertMessage = (alarming: Signal): AlertMessage => messageOf(alarming, flags);
  alertsOf(signals, flags).map(alertMessage).write("alert-webhook", toWebhook(url, { key }));
}
