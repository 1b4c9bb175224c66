package nexmark;

import common.Settings;
import java.nio.file.Path;
import java.time.Duration;
import nexmark.Events.Event;
import org.apache.flink.api.common.eventtime.WatermarkStrategy;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;

/** Runs one query on a cluster within this process. */
public final class Main {
  private Main() {}

  /** Takes a query, events, warm-up events, parallelism, a rate or 0, and a folder. */
  public static void main(String[] args) throws Exception {
    final String query = args[0];
    final int parallelism = Integer.parseInt(args[3]);
    final double rate = Double.parseDouble(args[4]);

    Configuration settings = Settings.local(Path.of(args[5]), Duration.ofSeconds(1));
    settings.setString("state.backend.type", "hashmap");
    StreamExecutionEnvironment flink =
        StreamExecutionEnvironment.createLocalEnvironment(parallelism, settings);
    if (query.equals("exchange")) {
      flink.setBufferTimeout(5);
    }

    Generator generator =
        new Generator(Integer.parseInt(args[1]), Integer.parseInt(args[2]), parallelism, rate);
    if (rate > 0) {
      Queries.exchanged(flink.fromSource(generator, WatermarkStrategy.noWatermarks(), "events"))
          .sinkTo(Sinks.delays());
    } else {
      WatermarkStrategy<Event> watermarks =
          WatermarkStrategy.<Event>forBoundedOutOfOrderness(Duration.ofMillis(Events.DISORDER))
              .withTimestampAssigner((event, unset) -> event.time);
      Queries.add(query, flink.fromSource(generator, watermarks, "events"));
    }
    flink.execute(query);
  }
}
