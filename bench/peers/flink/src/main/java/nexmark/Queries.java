package nexmark;

import static common.Hashes.digest;
import static nexmark.Sinks.checksums;

import java.time.Duration;
import nexmark.Events.Event;
import org.apache.flink.api.common.functions.AggregateFunction;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.api.java.tuple.Tuple2;
import org.apache.flink.api.java.tuple.Tuple3;
import org.apache.flink.api.java.tuple.Tuple4;
import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.flink.streaming.api.functions.windowing.WindowFunction;
import org.apache.flink.streaming.api.windowing.assigners.EventTimeSessionWindows;
import org.apache.flink.streaming.api.windowing.assigners.SlidingEventTimeWindows;
import org.apache.flink.streaming.api.windowing.assigners.TumblingEventTimeWindows;
import org.apache.flink.streaming.api.windowing.windows.TimeWindow;
import org.apache.flink.util.Collector;

/**
 * The queries of bench/nexmark/queries.ts, which says what each one asks. Records are cut down to
 * the fields that are needed before each exchange, and every window aggregates as records come.
 */
public final class Queries {
  private static final Duration TWO_SECONDS = Duration.ofSeconds(2);
  private static final Duration TEN_SECONDS = Duration.ofSeconds(10);

  /** What is needed of a bid after an exchange. */
  public static class Offer {
    public int auction;
    public int price;
    public long time;
  }

  /** A key's count in a window. */
  public static class Tally {
    public int key;
    public long count;
    public long start;
    public long end;
  }

  private Queries() {}

  static void add(String query, DataStream<Event> events) {
    switch (query) {
      case "q0" -> q0(events);
      case "q1" -> q1(events);
      case "q2" -> q2(events);
      case "q3" -> q3(events);
      case "q5" -> q5(events);
      case "q7" -> q7(events);
      case "q8" -> q8(events);
      case "q11" -> q11(events);
      case "exchange" ->
          exchanged(events).sinkTo(checksums(bid -> digest(bid.auction, bid.price, bid.time, 0)));
      default -> throw new IllegalArgumentException("There is no query " + query);
    }
  }

  static DataStream<Offer> exchanged(DataStream<Event> events) {
    return offers(events).keyBy(offer -> offer.auction).map(offer -> offer);
  }

  private static DataStream<Event> bids(DataStream<Event> events) {
    return events.filter(event -> event.bid != null);
  }

  private static DataStream<Offer> offers(DataStream<Event> events) {
    return bids(events)
        .map(
            event -> {
              Offer offer = new Offer();
              offer.auction = event.bid.auction;
              offer.price = event.bid.price;
              offer.time = event.time;
              return offer;
            });
  }

  private static void q0(DataStream<Event> events) {
    bids(events).sinkTo(checksums(e -> digest(e.bid.auction, e.bid.bidder, e.bid.price, e.time)));
  }

  private static void q1(DataStream<Event> events) {
    bids(events)
        .map(e -> Tuple4.of(e.bid.auction, e.bid.bidder, 0.908 * e.bid.price, e.time))
        .returns(Types.TUPLE(Types.INT, Types.INT, Types.DOUBLE, Types.LONG))
        .sinkTo(checksums(row -> digest(row.f0, row.f1, row.f2.longValue(), row.f3)));
  }

  private static void q2(DataStream<Event> events) {
    events
        .filter(event -> event.bid != null && event.bid.auction % 123 == 0)
        .map(event -> Tuple2.of(event.bid.auction, event.bid.price))
        .returns(Types.TUPLE(Types.INT, Types.INT))
        .sinkTo(checksums(row -> digest(row.f0, row.f1, 0, 0)));
  }

  private static void q3(DataStream<Event> events) {
    DataStream<Tuple2<Integer, Integer>> auctions =
        events
            .filter(event -> event.auction != null && event.auction.category == 10)
            .map(event -> Tuple2.of(event.auction.seller, event.auction.id))
            .returns(Types.TUPLE(Types.INT, Types.INT));
    events
        .filter(event -> event.person != null && isWestern(event.person.state))
        .map(e -> Tuple4.of(e.person.name, e.person.city, e.person.state, e.person.id))
        .returns(SellerJoin.ROW)
        .keyBy(person -> person.f3)
        .connect(auctions.keyBy(auction -> auction.f0))
        .process(new SellerJoin())
        .sinkTo(checksums(r -> digest(r.f0.hashCode(), r.f1.hashCode(), r.f2.hashCode(), r.f3)));
  }

  private static boolean isWestern(String state) {
    return state.equals("OR") || state.equals("ID") || state.equals("CA");
  }

  /** Counts each pane first, as Flink's SQL does, so that a bid updates one window and not five. */
  private static void q5(DataStream<Event> events) {
    bids(events)
        .map(event -> event.bid.auction)
        .keyBy(auction -> auction)
        .window(TumblingEventTimeWindows.of(TWO_SECONDS))
        .aggregate(new Count(), new ToTally())
        .keyBy(pane -> pane.key)
        .window(SlidingEventTimeWindows.of(TEN_SECONDS, TWO_SECONDS))
        .aggregate(new SumOfCounts(), new ToTally())
        .keyBy(tally -> tally.end)
        .window(TumblingEventTimeWindows.of(TWO_SECONDS))
        .reduce((a, b) -> a.count > b.count || (a.count == b.count && a.key < b.key) ? a : b)
        .sinkTo(checksums(tally -> digest(tally.key, tally.count, tally.end, 0)));
  }

  /** Each subtask finds its own highest bids first, so that hardly anything is exchanged. */
  private static void q7(DataStream<Event> events) {
    DataStream<Offer> offers = offers(events);
    offers
        .transform("highest", offers.getType(), new HighestSoFar(TEN_SECONDS.toMillis()))
        .windowAll(TumblingEventTimeWindows.of(TEN_SECONDS))
        .reduce(HighestSoFar::higher)
        .sinkTo(checksums(offer -> digest(offer.price, offer.time, 0, 0)));
  }

  private static void q8(DataStream<Event> events) {
    events
        .filter(event -> event.bid == null)
        .map(
            event ->
                event.person != null
                    ? Tuple3.of(event.person.id, event.person.name, 0)
                    : Tuple3.of(event.auction.seller, "", 1))
        .returns(Types.TUPLE(Types.INT, Types.STRING, Types.INT))
        .keyBy(activity -> activity.f0)
        .window(TumblingEventTimeWindows.of(TEN_SECONDS))
        .reduce((a, b) -> Tuple3.of(a.f0, a.f1.isEmpty() ? b.f1 : a.f1, a.f2 + b.f2), new Sellers())
        .sinkTo(checksums(row -> digest(row.f0, row.f1.hashCode(), row.f2, 0)));
  }

  private static void q11(DataStream<Event> events) {
    bids(events)
        .map(event -> event.bid.bidder)
        .keyBy(bidder -> bidder)
        .window(EventTimeSessionWindows.withGap(TEN_SECONDS))
        .aggregate(new Count(), new ToTally())
        .sinkTo(checksums(tally -> digest(tally.key, tally.count, tally.start, tally.end)));
  }

  private abstract static class Total<T> implements AggregateFunction<T, long[], Long> {
    @Override
    public long[] createAccumulator() {
      return new long[1];
    }

    @Override
    public Long getResult(long[] total) {
      return total[0];
    }

    @Override
    public long[] merge(long[] into, long[] from) {
      into[0] += from[0];
      return into;
    }
  }

  private static final class Count extends Total<Integer> {
    @Override
    public long[] add(Integer key, long[] total) {
      total[0]++;
      return total;
    }
  }

  private static final class SumOfCounts extends Total<Tally> {
    @Override
    public long[] add(Tally pane, long[] total) {
      total[0] += pane.count;
      return total;
    }
  }

  private static final class ToTally implements WindowFunction<Long, Tally, Integer, TimeWindow> {
    @Override
    public void apply(Integer key, TimeWindow window, Iterable<Long> counts, Collector<Tally> out) {
      Tally tally = new Tally();
      tally.key = key;
      tally.count = counts.iterator().next();
      tally.start = window.getStart();
      tally.end = window.getEnd();
      out.collect(tally);
    }
  }

  /** Takes a person, their name and their auctions, and gives the person, name and window. */
  private static final class Sellers
      implements WindowFunction<
          Tuple3<Integer, String, Integer>, Tuple3<Integer, String, Long>, Integer, TimeWindow> {
    @Override
    public void apply(
        Integer person,
        TimeWindow window,
        Iterable<Tuple3<Integer, String, Integer>> totals,
        Collector<Tuple3<Integer, String, Long>> out) {
      Tuple3<Integer, String, Integer> total = totals.iterator().next();
      if (!total.f1.isEmpty() && total.f2 > 0) {
        out.collect(Tuple3.of(person, total.f1, window.getStart()));
      }
    }
  }
}
