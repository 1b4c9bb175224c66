/**
 * Words that lean one way in talk about markets. The model learns what each list is worth, so a word
 * counts even if no labelled tweet has it. Two words joined by `_` count in place of each alone.
 *
 * @module
 */
export const SLANG = {
  bullish: `bullish bull bulls bullrun long longs calls moon mooning moonshot rocket ripping rip
    rips breakout breakouts squeeze squeezing tendies stonks hodl hodling btfd btd undervalued
    oversold accumulate accumulating loading loaded buy buying bought buys buyers ath uptrend
    green printing brrr multibagger bagger runner runners winner winners gainer gainers flying lfg
    outperform outperforms outperforming overweight upgrade upgrades upgraded upside beat beats
    beating tops topped topping exceeds exceeded surpasses surpassed blowout record strong
    stronger strongest strength robust upbeat optimism optimistic boom booming booms tailwind
    tailwinds profitable buyback buybacks approval approves approved wins breakthrough bargain
    accelerating acceleration achieve achieves affordable alive attractive awarded banked banger
    beast bid bids blast blasted blasting bottomed bottoming breakthroughs bright catalyst
    catalysts cheap cheaper climbers comeback compelling conviction cruising discount dominance
    dominant dominate dominates dominating doubling encouraging expanding expansion explode
    exploded explodes exploding explosive favorable flies fly gem gems goldmine healthy highflyer
    hot impressive improvement innovative juicy killer leader leaders leading legendary lucrative
    milestone momentum monster nailed opportunities outpace outpaces outperformance outperformed
    parabolic partnership payday poised potential primed profited profiting promising pump pumped
    pumping quality reclaim reclaimed reclaims recovering resilience resilient resurgence
    rewarding ripped roar roaring roars rocketed rocketing rockets rocking smashed smashing
    stellar stimulus strengthen strengthening strengthens thrive thrives thriving triple tripled
    tripling turnaround unstoppable uptick upward upwards uptrending upswing upturn woohoo zooming
    adding added bullishness aths launches launch unveils secures wealthy millionaire millionaires
    bonus bonuses invested holding new_high new_highs time_high time_highs record_high higher_high
    higher_highs higher_lows break_out breaking_out broke_out breaks_out break_above breaks_above
    broke_above golden_cross bull_flag double_bottom gap_up gapping_up short_squeeze on_fire
    take_off taking_off lift_off load_up loading_up let's_go lets_go strong_buy buy_rating
    target_hit targets_hit paid_off pay_off killing_it crushing_it crushed_it next_leg risk_on
    call_buying call_buyer calls_sweep on_track cover_shorts
    buy_calls buying_calls bought_calls sell_puts selling_puts can't_wait cant_wait`,
  bearish: `bearish bear bears short shorts shorting shorted puts dump dumping dumped dumps rug
    rugged bagholder bagholders bagholding rekt drilling overvalued overbought bubble sell selling
    sold sellers selloff downtrend red bloodbath bleeding capitulation breakdown underperform
    underperforms underperforming underweight downgrade downgrades downgraded downside miss misses
    missed shortfall weak weaker weakest weakness weakens disappoints disappointing disappointed
    warns warning warned bankrupt bankruptcy default defaults insolvent layoffs layoff furlough
    furloughs recession depression slowdown headwind headwinds loss losses loser losers dilution
    delisted delisting fraud scam probe lawsuit recall recalls halts halted suspends suspended
    crisis fears fear panic worst turmoil pessimistic gloomy downturn antitrust backlash
    bankruptcies bearishness bleed bleeds bleak bogus boycott boycotts breach breakdowns bubbles
    burst bust busted carnage caution cautious closures collusion contraction correction corrupt
    corruption cracks cracking crumble crumbles crumbling delusional deteriorate deteriorates
    deteriorating dire disconnect disconnected dismal distressed downbeat downward downwards drag
    dragged dragging drags drawdown exhausted exhaustion expensive fade faded fades fading falter
    faltering falters fined flop flush fragile froth frothy garbage hammered implode implodes
    imploding inflated insolvency investigation irrational jitters junk lag laggard laggards
    lagging lags lawsuits liquidate liquidated liquidation manipulated manipulation mania meltdown
    outage outflows overextended overheated overhyped overpriced ponzi pullback pullbacks rigged
    riots rollover rout selloffs shutdown shutdowns slammed sluggish spooked stall stalled stalls
    sued sues toppy trapped trash unemployed underperformed underperformance underwater
    unprofitable unsustainable unwind weaken weakened weakening wiped wipeout woes worsen
    worsening worsens writedown yikes ouch oops smh pandemic lockdown lockdowns resistance new_low
    new_lows lower_low lower_lows lower_high lower_highs break_down breaking_down broke_down
    breaks_down break_below breaks_below broke_below death_cross bear_flag double_top dead_cat
    bull_trap gap_down gapping_down sell_off sold_off rug_pull stay_away get_out stopped_out
    risk_off put_buying put_buyer puts_sweep rolling_over roll_over rising_wedge second_wave
    laid_off lay_off job_cuts sell_rating pull_back under_pressure look_out watch_out
    buy_puts buying_puts bought_puts long_puts sell_calls selling_calls`,
  rising: `up rise rises rising rose risen gain gains gained gaining jump jumps jumped jumping
    surge surges surged surging soar soars soared soaring rally rallies rallied rallying climb
    climbs climbed climbing spike spikes spiked pop pops popped rebound rebounds rebounded
    rebounding bounce bounces bounced bouncing recover recovers recovered recovery advance
    advances advanced higher high highs highest raise raises raised raising lift lifts lifted
    boost boosts boosted hike hikes hiked increase increases increased increasing grow grows grew
    growing growth expands expanded accelerates improves improved improving skyrocket skyrockets
    skyrocketed skyrocketing leaps doubles doubled above`,
  falling: `down fall falls falling fell fallen drop drops dropped dropping plunge plunges
    plunged plunging plummet plummets plummeted plummeting tumble tumbles tumbled tumbling slide
    slides slid sliding slip slips slipped slipping sink sinks sank sinking slump slumps slumped
    slumping tank tanks tanked tanking crash crashes crashed crashing collapse collapses collapsed
    collapsing dive dives dived nosedive nosedives decline declines declined declining dips dipped
    retreat retreats retreated lower low lows lowest lowers lowered cut cuts cutting slash slashes
    slashed trims trimmed reduces reduced decrease decreases decreased shrinks shrank shrinking
    slows slowed slowing sheds stumbles craters cratered sags loses lost below`,
  /** Their rise is bad news. */
  burdens: `loss losses debt costs deficit unemployment jobless claims inventories inventory
    stockpiles cases deaths fears risk risks tariffs tensions concerns worries volatility vix`,
  negations: `not no never dont don't doesnt doesn't didnt didn't isnt isn't wont won't cant can't
    without aren't wasn't cannot ain't aint wouldn't shouldn't couldn't hasn't haven't`,
  /** People write these, and headlines hardly do. */
  personal: `i i'm im my me we our you your lol u rt just am i've i'll`,
  /** They seem to lean, or VADER finds a feeling in them, but in markets they only name things. */
  plain: `share shares shared sharing amazon gt nifty interest energy play plays playing alert
    demand credit harmonic harmonics active actively matter united gross discord party assets
    asset strike number crude cancer wells straight entertainment limited security securities
    holiday solutions treasuries treasury intelligence legal block value valued outstanding bias
    advanced trust pay stop stops want kind pretty liberty progressive vice short_term long_term
    short_interest long_time as_long how_long so_long set_up sign_up coming_up up_with follow_up
    stop_loss best_buy`,
} as const;
