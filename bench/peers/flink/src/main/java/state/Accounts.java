package state;

import static common.Hashes.scramble;

import org.apache.flink.api.common.functions.OpenContext;
import org.apache.flink.api.common.state.ValueState;
import org.apache.flink.api.common.state.ValueStateDescriptor;
import org.apache.flink.api.java.tuple.Tuple2;
import org.apache.flink.streaming.api.functions.KeyedProcessFunction;
import org.apache.flink.util.Collector;

/** The process step of bench/state/accounts.ts. It takes (key, time). */
public final class Accounts
    extends KeyedProcessFunction<Integer, Tuple2<Integer, Integer>, Accounts.Receipt> {
  /** A key's state. */
  public static class Account {
    public int visits;
    public double total;
    public int lastSeen;
    public String name;
  }

  /** What a visit gives. */
  public static class Receipt {
    public int key;
    public int visits;
    public double total;
    public int nameDigest;
  }

  private transient ValueState<Account> state;
  private transient Receipt receipt;

  @Override
  public void open(OpenContext context) {
    state = getRuntimeContext().getState(new ValueStateDescriptor<>("account", Account.class));
    receipt = new Receipt();
  }

  @Override
  public void processElement(
      Tuple2<Integer, Integer> visit, Context context, Collector<Receipt> out) throws Exception {
    final int key = visit.f0;
    Account account = state.value();
    if (account == null) {
      account = new Account();
      account.name = "customer-" + (10_000_000_000L + scramble(key));
    }
    account.visits++;
    account.total += (key & 1023) + 0.25;
    account.lastSeen = Math.max(account.lastSeen, visit.f1);
    state.update(account);

    receipt.key = key;
    receipt.visits = account.visits;
    receipt.total = account.total;
    receipt.nameDigest = account.name.hashCode();
    out.collect(receipt);
  }
}
