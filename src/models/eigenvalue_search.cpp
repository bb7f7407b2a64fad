#include "models/eigenvalue_search.hpp"

#include <algorithm>
#include <array>
#include <random>

#include "core/interruption.hpp"
#include "models/numerics.hpp"
#include "models/tridiagonal.hpp"

namespace momenta::models {
namespace {

/// A search ends when two things hold. The estimate is within `search_tolerance` of an eigenvalue. And any
/// eigenvalue more than `hidden_margin` above it has less than `hidden_share` of a usual component in the
/// random start. The first alone would take two close eigenvalues for one, and would stay with the last
/// eigenvector after another has overtaken it.
constexpr double search_tolerance = 1e-4;
constexpr double hidden_margin = 2e-3;
constexpr double hidden_share = 0.1;
/// The last eigenvector enters the start with this many usual components. With many more, what is wrong in it
/// would drown the random part, and the second test would take longer than from a cold start.
constexpr double warm_weight = 16;

/// The sum of term(0) … term(size − 1), in an order that is fixed and keeps several additions in flight.
template <class Term>
double interleaved_sum(std::size_t size, const Term& term) {
  std::array<double, 8> sums{};
  std::size_t i = 0;
  for (; i + sums.size() <= size; i += sums.size()) {
    for (std::size_t lane = 0; lane < sums.size(); ++lane) sums[lane] += term(i + lane);
  }
  for (; i < size; ++i) sums[0] += term(i);
  return std::accumulate(sums.begin(), sums.end(), 0.0);
}

/// The most that the unit start can have, as a squared length, in the eigenvectors at or above x, for an x
/// above the spectrum of T. It is 1/Σ pⱼ(x)² over the Lanczos polynomials (Chebyshev, Markov and Stieltjes).
/// `next` would join T to its next row.
double weight_above(const Tridiagonal& t, double next, double x) {
  double before = 0;
  double p = 1;
  double sum = 1;
  for (std::size_t j = 0; j < t.rows() && sum < 1e100; ++j) {
    const double after =
        ((x - t.diagonal[j]) * p - t.beside[j] * before) / (j + 1 < t.rows() ? t.beside[j + 1] : next);
    before = p;
    p = after;
    sum += p * p;
  }
  return 1 / sum;
}

/// `usual_weight` is what the start is expected to have in any one direction.
bool has_converged(const Tridiagonal& t, double next, double greatest, double residual, double usual_weight) {
  if (next <= 1e-14 * t.bound()) return true;  // the start lies in an invariant subspace
  const double size = std::max(std::abs(greatest), 0.01 * t.eigenvalue(0, -1));
  const double gap = t.rows() > 1 ? greatest - t.eigenvalue(1) : 0;
  const double error = gap > residual ? residual * residual / gap : residual;  // Kato and Temple
  return error <= search_tolerance * size &&
         weight_above(t, next, greatest + hidden_margin * size) <= hidden_share * hidden_share * usual_weight;
}

/// y′ = keep · y + add · v, for the newest Lanczos vector v.
struct Blend {
  double keep = 0;
  double add = 0;
};

/// No basis is kept, so the eigenvector is the unit blend that comes nearest to the Ritz vector. `held` is y
/// in the Lanczos basis, and becomes y′.
Blend blend_towards(const Vector& ritz, Vector& held) {
  const double along = dot(held, ritz);
  const double size = std::hypot(along, ritz.back());
  const Blend blend{.keep = along / size, .add = ritz.back() / size};
  for (double& x : held) x *= blend.keep;
  held.push_back(blend.add);
  return blend;
}

}  // namespace

/// Returns the length of current_. The random entries are ½ to 1½ in size, so that no coordinate is left out.
double EigenvalueSearch::start(std::size_t dimension, std::uint64_t seed) {
  if (eigenvector_.size() != dimension) eigenvector_.assign(dimension, 0);
  for (Vector* each : {&current_, &previous_, &image_}) each->resize(dimension);
  // Knuth's generator, which costs a tenth of a RandomStream.
  std::linear_congruential_engine<std::uint64_t, 6364136223846793005U, 1442695040888963407U, 0> random(
      std::mt19937_64{seed}());
  return std::sqrt(interleaved_sum(dimension, [&](std::size_t i) {
    const double draw = static_cast<double>(random() >> 11) * 0x1p-52 - 1;
    previous_[i] = 0;
    current_[i] = draw + std::copysign(0.5, draw) + warm_weight * eigenvector_[i];
    return current_[i] * current_[i];
  }));
}

LargestEigenvalue EigenvalueSearch::find(std::size_t dimension, const Product& product, std::uint64_t seed) {
  double size = start(dimension, seed);
  const double usual_weight = 1 / (size * size);
  double previous_size = 1;
  double beside = 0;
  Tridiagonal t;
  Vector held;
  LargestEigenvalue found;
  while (!found.is_converged && found.products < most_products) {
    heed_stop();
    product(current_, image_);
    ++found.products;
    const double* const v = current_.data();
    const double* const image = image_.data();
    const double diagonal =
        interleaved_sum(dimension, [=](std::size_t i) { return v[i] * image[i]; }) / (size * size);
    if (!std::isfinite(diagonal)) {
      eigenvector_.clear();
      return {.value = not_a_number, .products = found.products};
    }
    t.diagonal.push_back(diagonal);
    t.beside.push_back(beside);
    found.value = t.eigenvalue(0);
    const Vector ritz = t.top_eigenvector(found.value);
    const Blend blend = blend_towards(ritz, held);

    // βₖ₊₁vₖ₊₁ = Avₖ − αₖvₖ − βₖvₖ₋₁, in one pass. Its length is known only afterwards, so it is divided by
    // the size of T instead, which keeps it within the range of float32.
    const double unit = t.bound() > 0 ? t.bound() : 1;
    const double of_image = 1 / (size * unit);
    const double of_previous = beside / (previous_size * unit);
    const double add = blend.add / size;
    double* const next = previous_.data();
    float* const y = eigenvector_.data();
    previous_size = size;
    size = std::sqrt(interleaved_sum(dimension, [=](std::size_t i) {
      const double entry = of_image * (image[i] - diagonal * v[i]) - of_previous * next[i];
      y[i] = static_cast<float>(blend.keep * y[i] + add * v[i]);
      next[i] = entry;
      return entry * entry;
    }));
    current_.swap(previous_);
    beside = size * unit;
    found.is_converged = has_converged(t, beside, found.value, beside * ritz.back(), usual_weight);
  }
  return found;
}

SavedState EigenvalueSearch::save() const {
  SavedState state;
  if (!eigenvector_.empty()) state.put("eigenvector", eigenvector_);
  return state;
}

void EigenvalueSearch::restore(const SavedState& state) {
  eigenvector_ = state.arrays().empty() ? std::vector<float>() : state.get<float>("eigenvector");
}

}  // namespace momenta::models
