import { Random } from "../../runtime/support/random.ts";
import { COMPANIES, isOpen, type Market, moodAt, Purpose, type SimulatedTweet } from "./market.ts";

/** From the gloomiest to the brightest. `#` stands for the cashtag. */
const REMARKS = [
  [
    "# is a disaster, the worst guidance in years",
    "Terrible numbers from #. Panic selling, ugly losses 😡",
    "I hate what # has become. Awful management, a total failure",
  ],
  [
    "Worried about # here, demand looks weak",
    "# missed again and the outlook is poor",
    "Not a good day to hold #",
  ],
  [
    "Watching # into the close",
    "# reports on Thursday after the bell",
    "Anyone have the volume figures for #?",
    "# chart, four-hour view",
  ],
  [
    "# looks strong today",
    "Solid quarter from #, margins improved",
    "Nice bounce in #, adding a few shares",
  ],
  [
    "Love #! Excellent results and a great outlook 🚀",
    "# is an amazing winner, best buy of the year",
    "Wonderful news for # holders, a brilliant success",
  ],
] as const;

/** The tweets of the tick that starts at `time`, in order. */
export function tweetsAt(market: Market, time: number): SimulatedTweet[] {
  const random = new Random(market.seed, Purpose.tweets, time);
  const busy = isOpen(market, time) ? 1 : 0.25;
  const count = Math.round(market.tweetsATick * busy * (0.5 + random.uniform()));
  return Array.from({ length: count }, (_, index) => {
    // The first companies are talked about most.
    const company = Math.floor(random.uniform() ** 1.6 * COMPANIES.length);
    const feeling = 2 + moodAt(market, company, time) + 0.8 * random.normal();
    const remarks = REMARKS[Math.max(0, Math.min(REMARKS.length - 1, Math.round(feeling)))]!;
    return {
      id: `${time}${String(index).padStart(3, "0")}`,
      created_at: time + Math.floor((index + random.uniform()) / count * market.tick),
      text: random.pick<string>(remarks).replace("#", () => `$${COMPANIES[company]!.symbol}`),
      user_id: `sim_${Math.floor(random.uniform() * 5000)}`,
      lang: "en",
      source: "simulator",
    };
  });
}
