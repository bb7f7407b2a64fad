/* Logistic regression as an objective for Momenta:
 *
 *     Φ(u) = mean over the points of log(1 + exp(−yᵢ xᵢ·u))  +  ½ r |u|²
 *
 * `parameters = [r]` sets the penalty, and `options = "minibatches"` lets each step see only some points. */
#include <math.h>
#include <momenta/plugin.h>
#include <stdlib.h>
#include <string.h>

enum { dimension = 3, points = 24, batch = 6 };

typedef struct {
  double penalty;
  double yx[points][dimension]; /* yᵢ xᵢ */
} Logistic;

/* Two overlapping clouds in the plane, and a constant for the intercept. */
static void make_points(Logistic* self) {
  for (int i = 0; i < points; ++i) {
    const double y = i % 2 == 0 ? 1 : -1;
    self->yx[i][0] = y * (0.5 * y + sin(3.0 * i));
    self->yx[i][1] = y * (0.3 * y + cos(5.0 * i));
    self->yx[i][2] = y;
  }
}

static const char* open_logistic(const momenta_settings_v2* settings, momenta_problem_v2* problem) {
  static const double origin[dimension] = {0};
  static const char* const metric_names[] = {"accuracy"};
  const int has_minibatches = strcmp(settings->options, "minibatches") == 0;
  if (settings->parameter_count != 1 || settings->parameters[0] < 0)
    return "give parameters = [r], with r >= 0";
  if (!has_minibatches && settings->options[0] != '\0') return "the only option is \"minibatches\"";
  Logistic* self = malloc(sizeof *self);
  if (self == NULL) return "out of memory";
  self->penalty = settings->parameters[0];
  make_points(self);

  problem->state = self;
  problem->dimension = dimension;
  problem->start = origin;
  problem->minibatches = has_minibatches ? points / batch : 0;
  problem->metric_names = metric_names;
  problem->metric_count = 1;
  return NULL;
}

static int64_t first_point(int64_t minibatch) { return minibatch == MOMENTA_ALL ? 0 : minibatch * batch; }
static int point_count(int64_t minibatch) { return minibatch == MOMENTA_ALL ? points : batch; }

static double dot(const double* a, const double* b) {
  double sum = 0;
  for (int j = 0; j < dimension; ++j) sum += a[j] * b[j];
  return sum;
}

static const char* evaluate(void* state, const double* u, int64_t minibatch, double* value,
                            double* gradient) {
  const Logistic* self = state;
  double sum = 0;
  for (int i = 0; i < point_count(minibatch); ++i) {
    const double* yx = self->yx[first_point(minibatch) + i];
    const double margin = dot(yx, u);
    sum += fmax(-margin, 0) + log1p(exp(-fabs(margin)));
    const double miss = 1 / (1 + exp(margin));
    for (int j = 0; gradient != NULL && j < dimension; ++j)
      gradient[j] -= miss * yx[j] / point_count(minibatch);
  }
  if (value != NULL) *value = sum / point_count(minibatch) + self->penalty * dot(u, u) / 2;
  for (int j = 0; gradient != NULL && j < dimension; ++j) gradient[j] += self->penalty * u[j];
  return NULL;
}

static const char* hessian_vector(void* state, const double* u, const double* w, int64_t minibatch,
                                  double* out) {
  const Logistic* self = state;
  for (int i = 0; i < point_count(minibatch); ++i) {
    const double* yx = self->yx[first_point(minibatch) + i];
    const double miss = 1 / (1 + exp(dot(yx, u)));
    for (int j = 0; j < dimension; ++j)
      out[j] += miss * (1 - miss) * dot(yx, w) * yx[j] / point_count(minibatch);
  }
  for (int j = 0; j < dimension; ++j) out[j] += self->penalty * w[j];
  return NULL;
}

static const char* metrics(void* state, const double* u, double* out) {
  const Logistic* self = state;
  int right = 0;
  for (int i = 0; i < points; ++i) right += dot(self->yx[i], u) > 0;
  out[0] = (double)right / points;
  return NULL;
}

const momenta_interface_v2* momenta_plugin_v2(void) {
  static const momenta_interface_v2 calls = {.open = open_logistic,
                                             .close = free,
                                             .evaluate = evaluate,
                                             .hessian_vector = hessian_vector,
                                             .metrics = metrics};
  return &calls;
}
