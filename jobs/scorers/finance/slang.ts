/**
 * Words and emoji that lean one way in talk about markets. The model learns what each list is
 * worth, so a word counts even if no labelled tweet has it.
 *
 * @module
 */
export const SLANG = {
  bullish:
    `bullish bull bulls bullrun long longs calls moon mooning moonshot rocket ripping rip rips
    breakout breakouts squeeze squeezing tendies stonks hodl hodling btfd btd undervalued oversold
    accumulate accumulating loading loaded buy buying bought buys buyers ath uptrend green printing brrr
    multibagger bagger runner runners winner winners gainer gainers flying lfg outperform outperforms
    outperforming overweight upgrade upgrades upgraded upside beat beats beating tops topped topping
    exceeds exceeded surpasses surpassed blowout record strong stronger strongest strength robust upbeat
    optimism optimistic boom booming booms tailwind tailwinds profitable buyback buybacks approval
    approves approved wins breakthrough bargain 🚀 📈 🐂 💎 🌙 🔥 💰 🤑 💪 🟢 💚`,
  bearish:
    `bearish bear bears short shorts shorting shorted puts dump dumping dumped dumps rug rugged
    bagholder bagholders bagholding rekt drilling overvalued overbought bubble sell selling sold sellers
    selloff downtrend red bloodbath bleeding capitulation breakdown underperform underperforms
    underperforming underweight downgrade downgrades downgraded downside miss misses missed shortfall
    weak weaker weakest weakness weakens disappoints disappointing disappointed warns warning warned
    bankrupt bankruptcy default defaults insolvent layoffs layoff furlough furloughs recession
    depression slowdown headwind headwinds loss losses loser losers dilution delisted delisting fraud scam
    probe lawsuit recall recalls halts halted suspends suspended crisis fears fear panic worst turmoil
    pessimistic gloomy downturn 📉 🐻 🩸 🔻 🔴 💀`,
  rising: `up rise rises rising rose risen gain gains gained gaining jump jumps jumped jumping surge
    surges surged surging soar soars soared soaring rally rallies rallied rallying climb climbs climbed
    climbing spike spikes spiked pop pops popped rebound rebounds rebounded rebounding bounce bounces
    bounced bouncing recover recovers recovered recovery advance advances advanced higher high highs
    highest raise raises raised raising lift lifts lifted boost boosts boosted hike hikes hiked increase
    increases increased increasing grow grows grew growing growth expands expanded accelerates
    improves improved improving skyrocket skyrockets skyrocketed skyrocketing leaps doubles doubled above ⬆ 🔼`,
  falling: `down fall falls falling fell fallen drop drops dropped dropping plunge plunges plunged
    plunging plummet plummets plummeted plummeting tumble tumbles tumbled tumbling slide slides slid
    sliding slip slips slipped slipping sink sinks sank sinking slump slumps slumped slumping tank tanks
    tanked tanking crash crashes crashed crashing collapse collapses collapsed collapsing dive dives
    dived nosedive nosedives decline declines declined declining dips dipped retreat retreats retreated
    lower low lows lowest lowers lowered cut cuts cutting slash slashes slashed trims trimmed reduces
    reduced decrease decreases decreased shrinks shrank shrinking slows slowed slowing sheds stumbles
    craters cratered sags loses lost below ⬇ 🔽`,
  /** Their rise is bad news. */
  burdens:
    `loss losses debt costs deficit unemployment jobless claims inventories inventory stockpiles
    cases deaths fears risk risks tariffs tensions concerns worries volatility vix`,
  negations: `not no never dont don't doesnt doesn't didnt didn't isnt isn't wont won't cant can't
    without aren't wasn't`,
  /** People write these, and headlines hardly do. */
  personal: `i i'm im my me we our you your lol u rt just am i've i'll`,
} as const;
