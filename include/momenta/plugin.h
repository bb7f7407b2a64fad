/* Momenta's interface for your own objective Φ, in C. A shared library defines momenta_plugin_v2(), and a
 * study names it with kind = "plugin" and library = "its path". It links nothing of Momenta's.
 *
 * The structures of a version never change. A later release that adds to them does so under new names, and
 * goes on loading libraries of every earlier version. A library that defines several is used by its latest.
 */
#ifndef MOMENTA_PLUGIN_H
#define MOMENTA_PLUGIN_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* In place of a minibatch's index: the whole objective, which is the mean over its minibatches. */
#define MOMENTA_ALL (-1)

/* ---- Version 2 ---- */

/* The study's [problem] keys of these names, and a run's seed. They last only during `open`. */
typedef struct momenta_settings_v2 {
  const double* parameters;
  size_t parameter_count;
  const char* options;      /* "" if the study has none */
  const char* const* files; /* absolute paths: those of `files`, or the one of `file` */
  size_t file_count;
  uint64_t seed;
} momenta_settings_v2;

/* What `open` fills in. It is handed over zeroed, and only `dimension` must be set. The arrays and names are
 * copied as soon as `open` returns. */
typedef struct momenta_problem_v2 {
  void* state; /* passed to every other call */
  size_t dimension;
  int64_t minibatches;             /* in an epoch; 0 if every step sees the whole objective */
  const double* start;             /* unless the study gives one; (1, ..., 1) if neither does */
  const double* minimiser;         /* a global one, if it is known */
  const double* bounds;            /* B0, B1, B2: bounds on the first three derivatives, everywhere */
  int is_quadratic;                /* not 0 if Φ(u) = ½ uᵀQu, so that models are solved exactly */
  int uses_seed;                   /* not 0 if anything depends on the seed. Each seed then gives a run */
  const char* const* metric_names; /* such as "test_error": letters, digits and "_" */
  size_t metric_count;
} momenta_problem_v2;

/* A process makes one call at a time, but may hold several problems open. The same arguments must always give
 * the same bits. No call may throw or exit; a value of NaN ends the run as diverged.
 *
 * A call returns NULL, or else a message for the user, which must last until the next call. A message from
 * `open` refuses the study. Any other fails that run, and the other runs go on. */
typedef struct momenta_interface_v2 {
  const char* (*open)(const momenta_settings_v2* settings, momenta_problem_v2* problem);
  /* May be NULL. It is not called after `open` has failed. */
  void (*close)(void* state);
  /* *value = Φ(u) and gradient = ∇Φ(u). One that is not wanted is NULL, and the others are handed over
   * zeroed. `minibatch` counts from 0, or is MOMENTA_ALL. */
  const char* (*evaluate)(void* state, const double* u, int64_t minibatch, double* value, double* gradient);
  /* out = ∇²Φ(u) w, with `out` handed over zeroed. If this is NULL, differences of the gradient stand in. */
  const char* (*hessian_vector)(void* state, const double* u, const double* w, int64_t minibatch,
                                double* out);
  /* One number for each of `metric_names`, in their order. May be NULL if there are none. */
  const char* (*metrics)(void* state, const double* u, double* out);
} momenta_interface_v2;

/* The one function that the library exports. What it points to must last. */
__attribute__((visibility("default"))) const momenta_interface_v2* momenta_plugin_v2(void);

/* ---- Version 1, for libraries that define momenta_plugin() ---- */

#define MOMENTA_PLUGIN_VERSION 1

/* The study's [problem] keys of these names. They last only during `open`. */
typedef struct momenta_settings {
  const double* parameters;
  size_t parameter_count;
  const char* options; /* "" if the study has none */
  const char* file;    /* an absolute path, or NULL */
} momenta_settings;

/* What `open` fills in. It is handed over zeroed, and only `dimension` must be set. The arrays are copied as
 * soon as `open` returns. */
typedef struct momenta_problem {
  void* state; /* passed to every other call */
  size_t dimension;
  int64_t minibatches;     /* in an epoch; 0 if every step sees the whole objective */
  const double* start;     /* unless the study gives one; (1, ..., 1) if neither does */
  const double* minimiser; /* a global one, if it is known */
  const double* bounds;    /* B0, B1, B2: bounds on the first three derivatives, everywhere */
  int is_quadratic;        /* not 0 if Φ(u) = ½ uᵀQu, so that models are solved exactly */
} momenta_problem;

/* A process makes one call at a time, but may hold several problems open. The same arguments must always give
 * the same bits. No call may throw or exit; a value of NaN ends the run as diverged. */
typedef struct momenta_interface {
  int version; /* MOMENTA_PLUGIN_VERSION */
  /* Returns NULL, or else a message for the user, in static storage. */
  const char* (*open)(const momenta_settings* settings, momenta_problem* problem);
  /* May be NULL. It is not called after `open` has failed. */
  void (*close)(void* state);
  /* `minibatch` counts from 0, or is MOMENTA_ALL. */
  double (*value)(void* state, const double* u, int64_t minibatch);
  /* out = ∇Φ(u). `out` is handed over zeroed. */
  void (*gradient)(void* state, const double* u, int64_t minibatch, double* out);
  /* out = ∇²Φ(u) w, likewise. If this is NULL, differences of the gradient stand in. */
  void (*hessian_vector)(void* state, const double* u, const double* w, int64_t minibatch, double* out);
} momenta_interface;

/* The one function that the library exports. What it points to must last. */
__attribute__((visibility("default"))) const momenta_interface* momenta_plugin(void);

#ifdef __cplusplus
}
#endif

#endif
