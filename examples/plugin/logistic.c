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

static const char* open_logistic(const momenta_settings* settings, momenta_problem* problem) {
  static const double origin[dimension] = {0};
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
  return NULL;
}

static int64_t first_point(int64_t minibatch) { return minibatch == MOMENTA_ALL ? 0 : minibatch * batch; }
static int point_count(int64_t minibatch) { return minibatch == MOMENTA_ALL ? points : batch; }

static double dot(const double* a, const double* b) {
  double sum = 0;
  for (int j = 0; j < dimension; ++j) sum += a[j] * b[j];
  return sum;
}

static double value(void* state, const double* u, int64_t minibatch) {
  const Logistic* self = state;
  double sum = 0;
  for (int i = 0; i < point_count(minibatch); ++i) {
    const double margin = dot(self->yx[first_point(minibatch) + i], u);
    sum += fmax(-margin, 0) + log1p(exp(-fabs(margin)));
  }
  return sum / point_count(minibatch) + self->penalty * dot(u, u) / 2;
}

static void gradient(void* state, const double* u, int64_t minibatch, double* out) {
  const Logistic* self = state;
  for (int i = 0; i < point_count(minibatch); ++i) {
    const double* yx = self->yx[first_point(minibatch) + i];
    const double miss = 1 / (1 + exp(dot(yx, u)));
    for (int j = 0; j < dimension; ++j) out[j] -= miss * yx[j] / point_count(minibatch);
  }
  for (int j = 0; j < dimension; ++j) out[j] += self->penalty * u[j];
}

static void hessian_vector(void* state, const double* u, const double* w, int64_t minibatch, double* out) {
  const Logistic* self = state;
  for (int i = 0; i < point_count(minibatch); ++i) {
    const double* yx = self->yx[first_point(minibatch) + i];
    const double miss = 1 / (1 + exp(dot(yx, u)));
    for (int j = 0; j < dimension; ++j)
      out[j] += miss * (1 - miss) * dot(yx, w) * yx[j] / point_count(minibatch);
  }
  for (int j = 0; j < dimension; ++j) out[j] += self->penalty * w[j];
}

const momenta_interface* momenta_plugin(void) {
  static const momenta_interface calls = {.version = MOMENTA_PLUGIN_VERSION,
                                          .open = open_logistic,
                                          .close = free,
                                          .value = value,
                                          .gradient = gradient,
                                          .hessian_vector = hessian_vector};
  return &calls;
}
