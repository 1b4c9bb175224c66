package state;

import org.apache.flink.api.java.tuple.Tuple2;
import org.apache.flink.streaming.api.operators.KeyedProcessOperator;
import state.Accounts.Receipt;

/** Runs the process step, unless a local cluster has given its slot some other managed memory. */
final class MemoryCheck extends KeyedProcessOperator<Integer, Tuple2<Integer, Integer>, Receipt> {
  private final long slotBytes;

  MemoryCheck(Accounts step, long slotBytes) {
    super(step);
    this.slotBytes = slotBytes;
  }

  @Override
  public void open() throws Exception {
    super.open();
    final long given = getContainingTask().getEnvironment().getMemoryManager().getMemorySize();
    if (given != slotBytes) {
      throw new IllegalStateException(
          "A slot has " + given + " bytes of managed memory in place of " + slotBytes);
    }
  }
}
