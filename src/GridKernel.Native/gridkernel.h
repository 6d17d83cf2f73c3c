/* GridKernel: power-system state estimation, for C, C++ and whatever can call them.
 *
 * Units are MW, MVAr, p.u. and degrees, and NaN is a missing or unknown value. Text is UTF-8.
 * An "index" counts from 0 in the order of the network's or the meters' list. A "number" is what the network calls a bus.
 * Every array is the caller's, comes with its length in elements, and is not kept after the call.
 * A null pointer, a wrong length, and a freed or foreign handle are error codes, and change nothing.
 * Threads may share networks and scans. One thread at a time may use an estimator. Do not unload the library, or use it after fork(). */
#ifndef GRIDKERNEL_H
#define GRIDKERNEL_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct gk_network gk_network;
typedef struct gk_scan gk_scan;
typedef struct gk_estimator gk_estimator;

/* Later versions may add values to any of these lists. */
typedef int32_t gk_status;
enum {
  GK_OK = 0,
  GK_NO_ESTIMATE = 1,    /* The scan has no estimate. The estimator is fit for the next. */
  GK_ERROR_ARGUMENT = 2,
  GK_ERROR_FILE = 3,
  GK_ERROR_STATE = 4,    /* The last estimate failed, or something has been set since. */
  GK_ERROR_MEMORY = 5,
  GK_ERROR_INTERNAL = 6
};

enum { GK_BUS_LOAD, GK_BUS_VOLTAGE_CONTROLLED, GK_BUS_REFERENCE, GK_BUS_ISOLATED };
enum { GK_CLOSED, GK_OPEN, GK_OPEN_AT_FROM, GK_OPEN_AT_TO };
enum { GK_VM, GK_VA, GK_P, GK_Q, GK_IM, GK_IA, GK_PF, GK_PHI };
enum { GK_AT_BUS = -1 };
enum { GK_METER_EXACT = 1, GK_METER_PSEUDO = 2 };
enum { GK_MODE_DEFAULT, GK_MODE_OFF, GK_MODE_DETECT, GK_MODE_REMOVE };
enum { GK_METHOD_WLS, GK_METHOD_HUBER, GK_METHOD_LAV, GK_METHOD_TWO_NODE, GK_METHOD_DC, GK_METHOD_LINEAR };
enum { GK_START_COLD, GK_START_GIVEN, GK_START_PREVIOUS };
enum { GK_COMPLETE = 1, GK_PARTIAL, GK_UNOBSERVABLE, GK_NOT_CONVERGED, GK_SINGULAR, GK_CONTRADICTORY_CONSTRAINTS };
enum { GK_USED, GK_CRITICAL, GK_BAD, GK_SUSPECT, GK_MISSING, GK_IGNORED };
enum { GK_KIND_STATUS, GK_KIND_RATIO, GK_KIND_SHIFT, GK_KIND_REACTANCE, GK_KIND_RESISTANCE, GK_KIND_CHARGING, GK_KIND_SHUNT };

typedef struct gk_bus {
  int32_t number;
  int32_t type;          /* GK_BUS_*. A voltage-controlled bus has a generator, which energizes its island. */
  double g_shunt;        /* MW drawn at 1 p.u. */
  double b_shunt;        /* MVAr supplied at 1 p.u. */
  double va;             /* The angle that a reference bus is held at. */
} gk_bus;

/* A pi section behind an ideal transformer at the from end, in p.u. */
typedef struct gk_branch {
  int32_t from_number, to_number;
  double r, x, b;
  double ratio;          /* 0 stands for 1. */
  double shift;
  double rating;         /* MVA; 0 for none. */
  int32_t state;         /* GK_CLOSED, GK_OPEN, ... */
} gk_branch;

typedef struct gk_meter {
  int32_t type;          /* GK_VM, GK_P, ... */
  int32_t bus_number;
  int32_t branch_index;  /* GK_AT_BUS, or the branch that it is on, at that bus's end. */
  int32_t flags;         /* GK_METER_* */
  double sigma;          /* Above 0; or 0 with GK_METER_EXACT. */
} gk_meter;

/* 0 is the default of every field but size: gk_options options = {.size = sizeof options}; */
typedef struct gk_options {
  size_t size;
  int32_t bad_data;      /* GK_MODE_*; by default, remove. */
  int32_t model_errors;  /* GK_MODE_*, where remove corrects; by default, as bad_data. */
  int32_t method;        /* GK_METHOD_* */
  int32_t threads;
  int32_t max_iterations, max_factorizations;
  double tolerance, threshold, false_alarm_rate;
} gk_options;

typedef struct gk_result {
  int32_t outcome;       /* GK_COMPLETE, GK_PARTIAL, or why there is no estimate. */
  int32_t doubtful;      /* 1 if the state may be further from the truth than its sigmas say: see gk_describe. */
  int32_t iterations, factorizations, degrees_of_freedom;
  int32_t bad_count, suspect_count, model_error_count, island_count, unobservable_count;
  double objective, chi_square_limit;
} gk_result;

typedef struct gk_bus_values { double vm, va, p, q; } gk_bus_values;
typedef struct gk_branch_values { double p_from, q_from, p_to, q_to; } gk_branch_values;

typedef struct gk_meter_values {
  int32_t status;        /* GK_USED, GK_BAD, ... */
  int32_t group;         /* Shared by the suspects, meters and model errors, that cannot be told apart; else 0. */
  double estimate, residual, normalized_residual, sensitivity, error_estimate, error_sigma;
} gk_meter_values;

typedef struct gk_model_error {
  int32_t kind;          /* GK_KIND_* */
  int32_t index;         /* Of its branch; for a shunt, of its bus. */
  int32_t group;         /* As a meter's; 0 if it is identified. */
  int32_t state;         /* For a status, the one that fits best; else -1. */
  double given, estimate, sigma, statistic;
} gk_model_error;

/* Why this thread's last call that did not return GK_OK failed. It lasts until the next such call, and is never null. */
const char *gk_last_error(void);

/* Each gives null on failure. Freeing null does nothing. Handles may be freed in any order. */
gk_status gk_network_read(const char *path, gk_network **network);
gk_status gk_network_create(double base_mva, const gk_bus *buses, size_t bus_count, const gk_branch *branches, size_t branch_count,
                            gk_network **network);
gk_status gk_network_free(gk_network *network);
gk_status gk_network_size(const gk_network *network, size_t *bus_count, size_t *branch_count);
gk_status gk_network_bus_numbers(const gk_network *network, int32_t *numbers, size_t bus_count);
gk_status gk_network_bus_index(const gk_network *network, int32_t number, int32_t *index);

/* A measurement file. */
gk_status gk_scan_read(const char *path, const gk_network *network, gk_scan **scan);
gk_status gk_scan_free(gk_scan *scan);
gk_status gk_scan_size(const gk_scan *scan, size_t *meter_count);
gk_status gk_scan_meters(const gk_scan *scan, gk_meter *meters, size_t meter_count);
gk_status gk_scan_readings(const gk_scan *scan, double *readings, size_t meter_count);

/* Text that lasts until this thread's next call of one of these four. Warnings are a line each, and empty if there are none. */
gk_status gk_network_warnings(const gk_network *network, const char **text);
gk_status gk_scan_warnings(const gk_scan *scan, const char **text);
gk_status gk_scan_meter_id(const gk_scan *scan, int32_t meter_index, const char **text);
gk_status gk_describe(const gk_estimator *estimator, const char **text); /* The last result, in a sentence or two. */

/* Give every meter that may ever read. Options may be null. The second takes the scan's meters, switch states, taps and shunts. */
gk_status gk_estimator_create(const gk_network *network, const gk_meter *meters, size_t meter_count, const gk_options *options,
                              gk_estimator **estimator);
gk_status gk_estimator_create_for_scan(const gk_scan *scan, const gk_options *options, gk_estimator **estimator);
gk_status gk_estimator_free(gk_estimator *estimator);

/* These hold for all later estimates. */
gk_status gk_set_sigmas(gk_estimator *estimator, const double *sigmas, size_t meter_count);
gk_status gk_set_branch_state(gk_estimator *estimator, int32_t branch_index, int32_t state);
gk_status gk_set_tap(gk_estimator *estimator, int32_t branch_index, double ratio, double shift);
gk_status gk_set_impedance(gk_estimator *estimator, int32_t branch_index, double r, double x, double b);
gk_status gk_set_shunt(gk_estimator *estimator, int32_t bus_index, double b_shunt);

/* Estimates a scan. start is GK_START_*; GK_START_GIVEN starts from vm and va. With GK_NO_ESTIMATE, both are filled with NaN. */
gk_status gk_estimate(gk_estimator *estimator, const double *readings, size_t meter_count, double *vm, double *va, size_t bus_count,
                      int32_t start, gk_result *result);

/* The last estimate. The count of model errors is the result's. */
gk_status gk_get_buses(gk_estimator *estimator, gk_bus_values *buses, size_t bus_count);
gk_status gk_get_bus_sigmas(gk_estimator *estimator, gk_bus_values *buses, size_t bus_count);
gk_status gk_get_branches(gk_estimator *estimator, gk_branch_values *branches, size_t branch_count);
gk_status gk_get_branch_sigmas(gk_estimator *estimator, gk_branch_values *branches, size_t branch_count);
gk_status gk_get_loadings(gk_estimator *estimator, double *loadings, size_t branch_count);
gk_status gk_get_meters(gk_estimator *estimator, gk_meter_values *meters, size_t meter_count);
gk_status gk_get_model_errors(gk_estimator *estimator, gk_model_error *errors, size_t model_error_count);

/* Writes the scan just estimated, whether or not it has an estimate, for `gridkernel replay`. */
gk_status gk_save_case(gk_estimator *estimator, const char *path, const double *readings, size_t meter_count);

#ifdef __cplusplus
}
#endif
#endif
