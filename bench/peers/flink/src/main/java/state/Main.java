package state;

import common.Settings;
import java.nio.file.Path;
import java.time.Duration;
import org.apache.flink.api.common.eventtime.WatermarkStrategy;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import state.Accounts.Receipt;

/** Runs the job of bench/state/job.ts with its state in RocksDB. */
public final class Main {
  private Main() {}

  /**
   * Takes its settings from system properties: keys, spread, records, milestone, parallelism,
   * interval in milliseconds, RocksDB's memory in megabytes, folder, and perhaps a checkpoint.
   */
  public static void main(String[] args) throws Exception {
    final int parallelism = Integer.getInteger("parallelism");
    final long slotBytes = (Long.getLong("memory") << 20) / parallelism;
    final Keys keys =
        new Keys(Integer.getInteger("keys"), System.getProperty("spread").equals("zipf"));

    StreamExecutionEnvironment flink =
        StreamExecutionEnvironment.createLocalEnvironment(parallelism, settings(slotBytes));
    flink
        .fromSource(
            new Visits(keys, Integer.getInteger("records"), parallelism),
            WatermarkStrategy.noWatermarks(),
            "visits")
        .keyBy(visit -> visit.f0, Types.INT)
        .process(new Accounts(), Types.POJO(Receipt.class))
        .sinkTo(new Tallies(Integer.getInteger("milestone")));
    flink.execute("accounts");
  }

  private static Configuration settings(long slotBytes) {
    final Path folder = Path.of(System.getProperty("folder"));
    Configuration settings =
        Settings.local(folder.resolve("checkpoints"), Duration.ofMillis(Long.getLong("interval")));
    settings.setString("state.backend.type", "rocksdb");
    settings.setString("state.backend.rocksdb.localdir", folder.resolve("rocksdb").toString());
    settings.setString("state.backend.rocksdb.use-bloom-filter", "true");
    // The cores are the limit, so no read should have to decompress its block.
    settings.setString("state.backend.rocksdb.compression.per.level", "NO_COMPRESSION");
    // Managed memory keeps indexes and filters in the block cache, where they push each other out.
    settings.setString("state.backend.rocksdb.memory.managed", "false");
    settings.setString("state.backend.rocksdb.writebuffer.count", "2");
    settings.setString("state.backend.rocksdb.writebuffer.size", slotBytes / 4 + " b");
    // The twelfth that is left is for those indexes and filters.
    settings.setString("state.backend.rocksdb.block.cache-size", slotBytes * 5 / 12 + " b");
    settings.setString("state.backend.rocksdb.compaction.level.use-dynamic-size", "true");
    // The default is 64 MB, which four channels leave unused.
    settings.setString("taskmanager.memory.network.min", "16 mb");
    settings.setString("taskmanager.memory.network.max", "16 mb");
    settings.setString("execution.checkpointing.incremental", "true");
    settings.setString(
        "execution.checkpointing.externalized-checkpoint-retention", "RETAIN_ON_CANCELLATION");

    final String checkpoint = System.getProperty("checkpoint");
    if (checkpoint != null) {
      settings.setString("execution.state-recovery.path", Path.of(checkpoint).toUri().toString());
      // Otherwise its next checkpoint has to be a full one.
      settings.setString("execution.state-recovery.claim-mode", "CLAIM");
    }
    return settings;
  }
}
