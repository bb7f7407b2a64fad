#include <boost/test/unit_test.hpp>
#include <numeric>

#include "core/interruption.hpp"
#include "core/iterate.hpp"
#include "kernels/dispatch.hpp"
#include "network_support.hpp"
#include "problems/minibatches.hpp"

using namespace momenta;
using namespace momenta::problems;
using namespace momenta::test;

namespace {

std::vector<const kernels::Kernel*> every_kernel() {
  std::vector<const kernels::Kernel*> all = kernels::usable_kernels();
  all.insert(all.end(), {&emulated_avx512, &emulated_avx2});
  return all;
}

void check_against_plain(const NetworkCase& net, std::string_view method, std::int64_t steps) {
  Iterate iterate(flatten(net.start));
  Minibatches minibatches(net.spec.images, net.spec.batch, std::nullopt);
  Vector losses;
  for (std::int64_t n = 0; n < steps; ++n) {
    const auto plain = make_plain_network(net.spec, net.data, minibatches.at(n));
    Vector ahead = iterate.position();
    const Step step = step_of(method, n);
    for (std::size_t i = 0; i < ahead.size(); ++i) ahead[i] += step.look_ahead * iterate.momentum()[i];
    losses.push_back(plain->value(ahead));
    iterate.advance(*plain, step);
  }
  const double tolerance = net.spec.precision == Precision::float32 ? 3e-7 : 2e-15;
  BOOST_TEST(largest_gap(iterate.position(), flatten(net.start)) > 1e-3);
  for (const kernels::Kernel* kernel : every_kernel()) {
    // Cross-entropy is not below 1, as the squared errors are.
    const double loss_tolerance = tolerance * (net.spec.loss == Loss::cross_entropy ? losses[0] : 1);
    BOOST_TEST_CONTEXT(kernel->name << ", " << method << ", activation "
                                    << static_cast<int>(net.spec.hidden)) {
      const auto trainer = make_trainer(net.spec, net.data, net.start, {}, *kernel);
      BOOST_TEST(largest_gap(train(*trainer, 0, steps, method), losses) < loss_tolerance);
      BOOST_TEST(largest_gap(flatten(trainer->weights()), iterate.position()) < tolerance);
    }
  }
}

}  // namespace

BOOST_AUTO_TEST_SUITE(network_trainer)

BOOST_AUTO_TEST_CASE(every_kernel_matches_the_plain_for_every_activation) {
  for (const Precision precision : {Precision::float32, Precision::float64}) {
    for (const Activation activation : every_activation) {
      NetworkSpec spec = awkward_network(precision, activation);
      spec.code = spec.output = activation;
      check_against_plain(NetworkCase(spec), "nag", 3);
    }
  }
}

BOOST_AUTO_TEST_CASE(every_kernel_matches_the_plain_classifier_for_both_losses) {
  for (const Precision precision : {Precision::float32, Precision::float64}) {
    for (const Loss loss : {Loss::cross_entropy, Loss::one_hot_error}) {
      for (const Activation output : {Activation::linear, Activation::elu}) {
        NetworkSpec spec = awkward_classifier(precision, loss);
        spec.output = output;
        check_against_plain(NetworkCase(spec), "nag", 4);
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(every_kernel_matches_the_plain_at_every_width_of_panel) {
  for (const Precision precision : {Precision::float32, Precision::float64}) {
    for (std::size_t width = 1; width < 140; width += 8) {
      const NetworkSpec spec{.layers = {width + 3, width},
                             .code = Activation::relu,
                             .batch = 7,
                             .images = 7,
                             .precision = precision};
      check_against_plain(NetworkCase(spec, 0.9), "hb", 3);
    }
  }
}

BOOST_AUTO_TEST_CASE(every_kernel_matches_the_plain_at_awkward_batches) {
  for (const std::size_t batch : {1, 56, 57, 290, 1000}) {
    const NetworkSpec spec{.layers = {70, 9, 2},
                           .batch = batch,
                           .images = std::min<std::size_t>(batch + 2, 300),
                           .precision = Precision::float64};
    check_against_plain(NetworkCase(spec), "nag", 3);
  }
}

BOOST_AUTO_TEST_CASE(every_kernel_matches_the_plain_where_a_layer_has_many_tiles) {
  // The biases of the second layer are a band by themselves.
  for (const Precision precision : {Precision::float32, Precision::float64})
    check_against_plain(
        NetworkCase({.layers = {5, 384, 17}, .batch = 9, .images = 9, .precision = precision}), "hb", 2);
}

BOOST_AUTO_TEST_CASE(every_method_matches_its_plain_form) {
  const NetworkCase net(awkward_network(Precision::float64));
  for (const methods::Method& method : methods::all_methods()) {
    // QHM moves too little in five steps to tell.
    if (test::network_update(method.name).rule.step && method.name != "qhm")
      check_against_plain(net, method.name, 5);
  }
}

BOOST_AUTO_TEST_CASE(what_a_rule_makes_of_the_padding_reaches_no_result) {
  // u/u is exactly 1, but for the padding, where it is NaN. A sum of ones counts the parameters.
  const NetworkCase net(awkward_network(Precision::float64));
  const auto outcome = [&](const std::string& one) {
    const methods::Method method =
        methods::from_formulas({.name = "own",
                                .text = {.state = {{"p"}},
                                         .step = "p = (p/2 - h*tanh(g))*" + one + "; u = u + p",
                                         .at = "(u + p)*" + one}});
    const methods::Update update{method.bind({{"h", 0.0625}})};
    const auto trainer = net.trainer({.rule = update.rule.bound});
    for (std::int64_t n = 0; n < 3; ++n) BOOST_TEST(std::isfinite(trainer->advance(update, n)));
    return flatten(trainer->weights());
  };
  const Vector expected = outcome("1");
  BOOST_TEST(largest_gap(expected, flatten(net.start)) > 1e-3);
  BOOST_TEST(largest_gap(outcome("(u/u)"), expected) == 0);
  const std::string count = std::to_string(net.spec.parameter_count());
  BOOST_TEST(largest_gap(outcome("(dot(u/u, u/u)/" + count + ")"), expected) == 0);
}

BOOST_AUTO_TEST_CASE(kernels_with_fused_multiply_add_give_the_same_bits) {
  for (const Precision precision : {Precision::float32, Precision::float64}) {
    NetworkSpec spec = awkward_network(precision);
    spec.code = Activation::tanh;
    const NetworkCase net(spec);
    const auto first = make_trainer(net.spec, net.data, net.start, {}, emulated_avx512);
    const Vector losses = train(*first, 0, 3);
    for (const kernels::Kernel* kernel : every_kernel()) {
      if (kernel == &kernels::portable_kernel) continue;
      const auto other = make_trainer(net.spec, net.data, net.start, {}, *kernel);
      BOOST_TEST((train(*other, 0, 3) == losses), kernel->name);
      BOOST_TEST((other->save().arrays() == first->save().arrays()), kernel->name);
    }
  }
}

BOOST_AUTO_TEST_CASE(those_kernels_agree_on_a_batch_of_several_tiles) {
  const NetworkCase net({.layers = {20, 9}, .batch = 523, .images = 530});
  const auto first = make_trainer(net.spec, net.data, net.start, {}, emulated_avx512);
  const auto second = make_trainer(net.spec, net.data, net.start, {}, emulated_avx2);
  BOOST_TEST((train(*first, 0, 3) == train(*second, 0, 3)));
  BOOST_TEST((first->save().arrays() == second->save().arrays()));
}

BOOST_AUTO_TEST_CASE(threads_do_not_change_the_bits) {
  for (const Precision precision : {Precision::float32, Precision::float64}) {
    const NetworkCase net({.layers = {150, 263, 16, 3}, .batch = 120, .images = 131, .precision = precision});
    const auto alone = net.trainer({.shuffle_seed = 3});
    const Vector losses = train(*alone, 0, 3);
    for (const int threads : {2, 3, 7}) {
      const auto shared = net.trainer({.threads = threads, .shuffle_seed = 3});
      BOOST_TEST((train(*shared, 0, 3) == losses));
      BOOST_TEST((shared->save().arrays() == alone->save().arrays()));
      BOOST_TEST(net.score(*shared) == net.score(*alone));
    }
  }
}

BOOST_AUTO_TEST_CASE(a_restored_trainer_goes_on_bit_for_bit) {
  const NetworkCase net(awkward_network(Precision::float32));
  const auto unbroken = net.trainer({.shuffle_seed = 5});
  train(*unbroken, 0, 3);
  // The state passes through a kernel with other panels.
  const auto relay = net.trainer({.kernel = "portable"});
  relay->restore(unbroken->save());
  const auto resumed = net.trainer({.threads = 2, .shuffle_seed = 5});
  resumed->restore(relay->save());
  BOOST_TEST((flatten(resumed->weights()) == flatten(unbroken->weights())));
  BOOST_TEST((train(*resumed, 3, 7) == train(*unbroken, 3, 7)));
  BOOST_TEST((resumed->save().arrays() == unbroken->save().arrays()));
  BOOST_CHECK_THROW(NetworkCase(awkward_network(Precision::float64)).trainer()->restore(relay->save()),
                    InputError);
}

BOOST_AUTO_TEST_CASE(the_full_loss_and_the_outputs_are_those_of_the_iterate) {
  NetworkSpec spec = awkward_network(Precision::float64);
  spec.output = Activation::sigmoid;
  const NetworkCase net(spec);
  const auto trainer = net.trainer({.shuffle_seed = 1});
  train(*trainer, 0, 3);
  std::vector<std::uint32_t> all(spec.images);
  std::iota(all.begin(), all.end(), 0U);
  const Vector u = flatten(trainer->weights());
  BOOST_TEST(std::abs(net.score(*trainer)[0] - make_plain_network(spec, net.data, all)->value(u)) < 1e-15);
  {
    const std::function<bool()> always = [] { return true; };
    const StopListener listener(always);
    BOOST_CHECK_THROW(net.score(*trainer), Interrupted);
  }

  const std::vector<float> outputs = trainer->reconstruct(15);
  BOOST_TEST_REQUIRE(outputs.size() == 15 * spec.layers[0]);
  double error = 0;
  for (std::size_t i = 0; i < outputs.size(); ++i)
    error += std::pow(outputs[i] - net.data.bytes[i] / 255.0, 2);
  BOOST_TEST(std::abs(error / outputs.size() -
                      make_plain_network(spec, net.data, std::span(all).first(15))->value(u)) < 1e-8);
}

BOOST_AUTO_TEST_CASE(a_nan_in_any_layer_reaches_the_loss) {
  for (const Activation activation : every_activation) {
    for (std::size_t layer = 0; layer < 6; ++layer) {
      NetworkCase net(awkward_network(Precision::float32, activation));
      net.spec.output = activation;
      net.start.layers[layer].bias.back() = NAN;
      for (const kernels::Kernel* kernel : kernels::usable_kernels()) {
        BOOST_TEST(std::isnan(train(*net.trainer({.kernel = kernel->name}), 0, 1)[0]));
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(a_decaying_momentum_buffer_holds_no_denormals) {
  const auto trainer = NetworkCase(awkward_network(Precision::float32)).trainer({.threads = 2});
  train(*trainer, 0, 1);
  const methods::Update coast{
      {.step = [](double, double) { return Step{.decay = 0x1p-60, .move_after = 1}; }}};
  for (const std::int64_t n : {1, 2}) trainer->advance(coast, n);
  const SavedState state = trainer->save();
  BOOST_TEST(std::ranges::none_of(state.get<float>("p"),
                                  [](float p) { return std::fpclassify(p) == FP_SUBNORMAL; }));
}

BOOST_AUTO_TEST_SUITE_END()
