package nexmark;

import org.apache.flink.api.common.functions.OpenContext;
import org.apache.flink.api.common.state.ListState;
import org.apache.flink.api.common.state.ListStateDescriptor;
import org.apache.flink.api.common.state.ValueState;
import org.apache.flink.api.common.state.ValueStateDescriptor;
import org.apache.flink.api.common.typeinfo.TypeInformation;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.api.java.tuple.Tuple2;
import org.apache.flink.api.java.tuple.Tuple4;
import org.apache.flink.streaming.api.functions.co.KeyedCoProcessFunction;
import org.apache.flink.util.Collector;

/** Takes (name, city, state, id) and (seller, auction), and gives (name, city, state, auction). */
final class SellerJoin
    extends KeyedCoProcessFunction<
        Integer,
        Tuple4<String, String, String, Integer>,
        Tuple2<Integer, Integer>,
        Tuple4<String, String, String, Integer>> {
  static final TypeInformation<Tuple4<String, String, String, Integer>> ROW =
      Types.TUPLE(Types.STRING, Types.STRING, Types.STRING, Types.INT);

  private transient ValueState<Tuple4<String, String, String, Integer>> seller;
  private transient ListState<Integer> waiting;

  @Override
  public void open(OpenContext context) {
    seller = getRuntimeContext().getState(new ValueStateDescriptor<>("seller", ROW));
    waiting = getRuntimeContext().getListState(new ListStateDescriptor<>("waiting", Types.INT));
  }

  @Override
  public void processElement1(
      Tuple4<String, String, String, Integer> person,
      Context context,
      Collector<Tuple4<String, String, String, Integer>> out)
      throws Exception {
    seller.update(person.copy());
    for (int auction : waiting.get()) {
      out.collect(Tuple4.of(person.f0, person.f1, person.f2, auction));
    }
    waiting.clear();
  }

  @Override
  public void processElement2(
      Tuple2<Integer, Integer> auction,
      Context context,
      Collector<Tuple4<String, String, String, Integer>> out)
      throws Exception {
    Tuple4<String, String, String, Integer> person = seller.value();
    if (person == null) {
      waiting.add(auction.f1);
    } else {
      out.collect(Tuple4.of(person.f0, person.f1, person.f2, auction.f1));
    }
  }
}
