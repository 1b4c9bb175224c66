package common;

import java.nio.file.Path;
import java.time.Duration;
import org.apache.flink.configuration.Configuration;

/** What all the programs tell Flink. */
public final class Settings {
  private Settings() {}

  /** Gives the settings of a cluster within this process, which listens on loopback only. */
  public static Configuration local(Path checkpoints, Duration interval) {
    Configuration settings = new Configuration();
    settings.setString("execution.checkpointing.interval", interval.toMillis() + " ms");
    // Weir too counts the interval from the end of the checkpoint before.
    settings.setString("execution.checkpointing.min-pause", interval.toMillis() + " ms");
    settings.setString("execution.checkpointing.dir", checkpoints.toUri().toString());
    settings.setString("pipeline.object-reuse", "true");
    // A type that would fall back to Kryo is an error.
    settings.setString("pipeline.generic-types", "false");
    settings.setString("restart-strategy.type", "none");
    settings.setString("rest.bind-address", "127.0.0.1");
    settings.setString("jobmanager.bind-host", "127.0.0.1");
    settings.setString("taskmanager.bind-host", "127.0.0.1");
    return settings;
  }
}
