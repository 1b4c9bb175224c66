package nexmark;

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

    Configuration settings = new Configuration();
    settings.setString("state.backend.type", "hashmap");
    settings.setString("execution.checkpointing.interval", "1 s");
    // Weir too counts the interval from the end of the checkpoint before.
    settings.setString("execution.checkpointing.min-pause", "1 s");
    settings.setString("execution.checkpointing.dir", Path.of(args[5]).toUri().toString());
    settings.setString("pipeline.object-reuse", "true");
    // A type that would fall back to Kryo is an error.
    settings.setString("pipeline.generic-types", "false");
    settings.setString("restart-strategy.type", "none");
    settings.setString("rest.bind-address", "127.0.0.1");
    settings.setString("jobmanager.bind-host", "127.0.0.1");
    settings.setString("taskmanager.bind-host", "127.0.0.1");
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
