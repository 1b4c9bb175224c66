package state;

import static common.Hashes.digest;

import java.nio.ByteBuffer;
import java.util.Collection;
import java.util.List;
import org.apache.flink.api.connector.sink2.Sink;
import org.apache.flink.api.connector.sink2.SinkWriter;
import org.apache.flink.api.connector.sink2.StatefulSinkWriter;
import org.apache.flink.api.connector.sink2.SupportsWriterState;
import org.apache.flink.api.connector.sink2.WriterInitContext;
import org.apache.flink.core.io.SimpleVersionedSerializer;
import state.Accounts.Receipt;

/** The sink of bench/state/sink.ts, which prints the lines of bench/state/marks.ts. */
final class Tallies implements Sink<Receipt>, SupportsWriterState<Receipt, Tallies.Tally> {
  record Tally(long rows, int checksum) {}

  private final int milestone;

  /** Each writer says when it has had `milestone` rows since the process started. */
  Tallies(int milestone) {
    this.milestone = milestone;
  }

  @Override
  public SinkWriter<Receipt> createWriter(WriterInitContext context) {
    return restoreWriter(context, List.of());
  }

  @Override
  public StatefulSinkWriter<Receipt, Tally> restoreWriter(
      WriterInitContext context, Collection<Tally> stored) {
    return new Writer(stored);
  }

  @Override
  public SimpleVersionedSerializer<Tally> getWriterStateSerializer() {
    return new Serializer();
  }

  private final class Writer implements StatefulSinkWriter<Receipt, Tally> {
    private final long rowsBefore;
    private long rows;
    private int checksum;

    Writer(Collection<Tally> stored) {
      rowsBefore = stored.stream().mapToLong(Tally::rows).sum();
      checksum = stored.stream().mapToInt(Tally::checksum).sum();
    }

    @Override
    public void write(Receipt receipt, Context context) {
      if (++rows == 1) {
        System.out.println("{\"first\":" + System.currentTimeMillis() + "}");
      }
      if (rows == milestone) {
        System.out.println("{\"milestone\":" + System.currentTimeMillis() + "}");
      }
      checksum += digest(receipt.key, receipt.visits, (long) receipt.total, receipt.nameDigest);
    }

    @Override
    public List<Tally> snapshotState(long checkpoint) {
      System.out.println(
          String.format(
              "{\"barrier\":{\"checkpoint\":%s,\"time\":%s,\"rows\":%s}}",
              checkpoint, System.currentTimeMillis(), rowsBefore + rows));
      return List.of(new Tally(rowsBefore + rows, checksum));
    }

    @Override
    public void flush(boolean last) {
      if (last) {
        System.out.println(
            String.format(
                "{\"tally\":{\"rows\":%s,\"checksum\":%s}}", rowsBefore + rows, checksum));
      }
    }

    @Override
    public void close() {}
  }

  private static final class Serializer implements SimpleVersionedSerializer<Tally> {
    @Override
    public int getVersion() {
      return 1;
    }

    @Override
    public byte[] serialize(Tally tally) {
      ByteBuffer bytes = ByteBuffer.allocate(Long.BYTES + Integer.BYTES);
      return bytes.putLong(tally.rows()).putInt(tally.checksum()).array();
    }

    @Override
    public Tally deserialize(int version, byte[] serialized) {
      ByteBuffer bytes = ByteBuffer.wrap(serialized);
      return new Tally(bytes.getLong(), bytes.getInt());
    }
  }
}
