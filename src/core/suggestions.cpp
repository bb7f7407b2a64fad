// What a user may have meant by a word that is not known. text.hpp declares these functions.
#include <fmt/format.h>

#include <algorithm>

#include "core/text.hpp"

namespace momenta {
namespace {

struct Synonym {
  std::string_view theirs;  ///< words of PyTorch, of other libraries and of papers
  std::string_view ours;    ///< the first that is among the choices is meant; "+" joins two that go together
  std::string_view gloss;   ///< for a word that is in two rows
};

constexpr Synonym synonyms[] = {
    {"lr lrs learning_rate learningrate step_size stepsize eta alpha", "h", "the learning rate"},
    {"alpha", "beta2", "the alpha of RMSprop"},
    {"momentum", "lambda beta beta1"},
    {"betas", "beta1+beta2"},
    {"b1", "beta1"},
    {"b2", "beta2"},
    {"epsilon", "eps"},
    {"wd", "weight_decay"},
    {"optimizer optimiser optimizers optimisers optim opt algorithm solver", "method methods"},
    {"scheduler lr_scheduler lr_schedule", "schedule"},
    {"manual_seed random_seed random_state", "seed"},
    {"shuffle", "shuffle_seed"},
    {"num_epochs n_epochs max_epochs", "epochs"},
    {"iterations iters max_iter maxiter num_steps n_steps max_steps total_steps t_max", "steps"},
    {"tol", "tolerance"},
    {"batch_size batchsize bs minibatch", "batch"},
    {"dataset", "data"},
    {"dtype", "precision"},
    {"criterion loss_fn", "loss"},
    {"hidden_sizes hidden_layer_sizes widths", "layers"},
    {"x0 u0 init", "start"},
    {"crossentropyloss", "cross-entropy"},
    {"mseloss", "mse"},
    {"float fp32", "float32"},
    {"double fp64", "float64"},
    {"sharpness", "curvature", "known before the run"},
    {"sharpness", "peak_curvature diagnose_every", "measured along the run"},
    {"train_loss training_loss", "final_loss"},
    {"val_loss validation_loss", "test_loss"},
    {"acc train_acc train_accuracy", "accuracy"},
    {"val_acc val_accuracy test_acc", "test_accuracy"},
    {"grad_norm", "gradient_norm"},
    {"grad grads gradient", "g"},
    {"param params theta", "u"},
    {"step iteration last_epoch", "n"},
    {"maximum", "max"},
    {"minimum", "min"},
    {"where", "if"},
    {"ln", "log"},
};

/// Insertions, deletions, substitutions and swaps of neighbours that turn one word into the other.
std::size_t edit_distance(std::string_view from, std::string_view to) {
  std::vector<std::vector<std::size_t>> cost(from.size() + 1, std::vector<std::size_t>(to.size() + 1));
  for (std::size_t i = 0; i <= from.size(); ++i) {
    for (std::size_t j = 0; j <= to.size(); ++j) {
      if (i == 0 || j == 0) {
        cost[i][j] = i + j;
        continue;
      }
      const std::size_t change = from[i - 1] == to[j - 1] ? 0 : 1;
      cost[i][j] = std::min({cost[i - 1][j] + 1, cost[i][j - 1] + 1, cost[i - 1][j - 1] + change});
      if (i > 1 && j > 1 && from[i - 1] == to[j - 2] && from[i - 2] == to[j - 1]) {
        cost[i][j] = std::min(cost[i][j], cost[i - 2][j - 2] + 1);
      }
    }
  }
  return cost.back().back();
}

/// The choice that is this word, or that ends in it as "problem.batch" ends in "batch". Null if none does.
const std::string* choice_named(const std::string& word, const std::vector<std::string>& choices) {
  auto found = std::ranges::find(choices, word, lower_case);
  if (found == choices.end())
    found =
        std::ranges::find_if(choices, [&](const std::string& each) { return each.ends_with('.' + word); });
  return found == choices.end() ? nullptr : &*found;
}

/// Our word for a synonym, in quotes. Empty if it is not among the choices.
std::string our_word(const Synonym& synonym, const std::vector<std::string>& choices) {
  for (const std::string& option : split(synonym.ours, ' ')) {
    const std::vector<std::string> words = split(option, '+');
    std::vector<std::string> found;
    for (const std::string& word : words) {
      if (const std::string* choice = choice_named(word, choices)) found.push_back(quote_text(*choice));
    }
    if (found.size() == words.size()) return join(found, " and ");
  }
  return {};
}

}  // namespace

std::string same_meaning(std::string_view word, const std::vector<std::string>& choices) {
  std::string typed = lower_case(word);
  if (const std::string* own = choice_named(typed, choices)) return quote_text(*own);
  std::ranges::replace(typed, '-', '_');
  std::string plain;
  std::vector<std::string> explained;
  for (const Synonym& synonym : synonyms) {
    if (std::ranges::count(split(synonym.theirs, ' '), typed) == 0) continue;
    if (const std::string ours = our_word(synonym, choices); !ours.empty()) {
      plain = ours;
      explained.push_back(fmt::format("{} ({})", ours, synonym.gloss));
    }
  }
  return explained.size() > 1 ? join(explained, " or ") : plain;
}

std::string suggest(std::string_view word, const std::vector<std::string>& choices) {
  if (const std::string meant = same_meaning(word, choices); !meant.empty())
    return fmt::format("did you mean {}?", meant);
  const std::string typed = lower_case(word.substr(0, 64));
  const std::string* nearest = nullptr;
  std::size_t least = std::max<std::size_t>(1, typed.size() / 3) + 1;
  for (const std::string& choice : choices) {
    const std::size_t edits = edit_distance(typed, lower_case(choice));
    if (edits < least && edits < choice.size()) {
      least = edits;
      nearest = &choice;
    }
  }
  return nearest != nullptr ? fmt::format("did you mean \"{}\"?", *nearest) : "choose from " + join(choices);
}

}  // namespace momenta
