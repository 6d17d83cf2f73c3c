/* Calls every function of gridkernel.h, rightly and wrongly, on a network whose answers are known in closed form.
 * Usage: header_test NETWORK SCAN CASE, with the files of samples/ and a path for a save case. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "gridkernel.h"

#define EXPECT(condition) expect(condition, #condition, __LINE__)
#define OK(call) EXPECT((call) == GK_OK)
#define FAILS(call, status, words) EXPECT((call) == (status) && strstr(gk_last_error(), words))
#define NEAR(actual, expected) EXPECT(fabs((actual) - (expected)) < 1e-6)

enum { BUSES = 2, METERS = 11, P_FROM = 2, P_SPARE = 8, P_FAR = 9 };

static int failures;

static void expect(int holds, const char *text, int line) {
  if (!holds) {
    fprintf(stderr, "line %d: %s\n  last error: %s\n", line, text, gk_last_error());
    failures++;
  }
}

/* Bus 7 at 1.02 p.u. and 10 degrees feeds bus 3, at 1 p.u. and 7 degrees, through a reactance of 0.1 behind this tap. */
static void read_meters(double ratio, double shift, double *z) {
  double v = 1.02 / ratio, delta = (3 - shift) * acos(-1) / 180, p = 1000 * v * sin(delta);
  double q_from = 1000 * (v * v - v * cos(delta)), q_to = 1000 * (1 - v * cos(delta));
  double all[METERS] = {1.02, 1, p, q_from, -p, q_to, p, q_from, p, -p, q_to};
  memcpy(z, all, sizeof all);
}

static void test_arrays(const char *save_path) {
  gk_bus buses[BUSES] = {{.number = 7, .type = GK_BUS_REFERENCE, .va = 10}, {.number = 3}};
  gk_branch branch = {.from_number = 7, .to_number = 3, .x = 0.1, .rating = 200, .state = GK_OPEN};
  gk_meter meters[METERS] = {
      {GK_VM, 7, GK_AT_BUS, 0, 0.001}, {GK_VM, 3, GK_AT_BUS, 0, 0.001}, {GK_P, 7, 0, 0, 1}, {GK_Q, 7, 0, 0, 1},
      {GK_P, 3, 0, 0, 1}, {GK_Q, 3, 0, 0, 1}, {GK_P, 7, GK_AT_BUS, 0, 1}, {GK_Q, 7, GK_AT_BUS, 0, 1},
      {GK_P, 7, 0, 0, 1}, {GK_P, 3, GK_AT_BUS, 0, 1}, {GK_Q, 3, GK_AT_BUS, 0, 1}};
  gk_options options = {.size = sizeof options, .threads = 1, .tolerance = 1e-10};
  double z[METERS], sigmas[METERS], vm[BUSES], va[BUSES], loading;
  gk_bus_values bus_values[BUSES];
  gk_branch_values flows;
  gk_meter_values values[METERS];
  gk_model_error error;
  gk_network *network;
  gk_estimator *estimator;
  gk_result result;
  const char *text;
  int32_t index;
  int i;

  FAILS(gk_network_create(100, NULL, BUSES, &branch, 1, &network), GK_ERROR_ARGUMENT, "buses: the pointer is null");
  FAILS(gk_network_create(100, buses, 1, &branch, 1, &network), GK_ERROR_ARGUMENT, "bus 3 is not in the network");
  FAILS(gk_network_create(100, buses, (size_t)-1, &branch, 1, &network), GK_ERROR_ARGUMENT, "too large");
  EXPECT(network == NULL);
  OK(gk_network_create(100, buses, BUSES, &branch, 1, &network));
  EXPECT(gk_network_bus_index(network, 3, &index) == GK_OK && index == 1);
  FAILS(gk_network_bus_index(network, 1, &index), GK_ERROR_ARGUMENT, "Bus 1");

  meters[1].sigma = 0;
  FAILS(gk_estimator_create(network, meters, METERS, NULL, &estimator), GK_ERROR_ARGUMENT, "GK_METER_EXACT");
  meters[1].sigma = 0.001;
  FAILS(gk_estimator_create(network, meters, METERS, &(gk_options){0}, &estimator), GK_ERROR_ARGUMENT, "sizeof(gk_options)");
  FAILS(gk_estimator_create(network, meters, METERS, &(gk_options){.size = sizeof options, .false_alarm_rate = 2}, &estimator),
        GK_ERROR_ARGUMENT, "false-alarm rate");
  FAILS(gk_estimator_create(network, meters, METERS, &options, NULL), GK_ERROR_ARGUMENT, "estimator: the pointer is null");
  OK(gk_estimator_create(network, meters, METERS, &options, &estimator));
  FAILS(gk_estimator_free((gk_estimator *)network), GK_ERROR_ARGUMENT, "is no estimator");
  OK(gk_network_free(network));
  FAILS(gk_network_free(network), GK_ERROR_ARGUMENT, "freed");
  FAILS(gk_get_buses(estimator, bus_values, BUSES), GK_ERROR_STATE, "No estimate");

  /* The branch is given as open, and the readings say otherwise. */
  read_meters(1, 0, z);
  OK(gk_estimate(estimator, z, METERS, vm, va, BUSES, GK_START_COLD, &result));
  EXPECT(result.model_error_count == 1 && gk_get_model_errors(estimator, &error, 1) == GK_OK);
  EXPECT(error.kind == GK_KIND_STATUS && error.index == 0 && error.state == GK_CLOSED && error.given == 0 && error.estimate == 1);

  OK(gk_set_branch_state(estimator, 0, GK_CLOSED));
  OK(gk_set_tap(estimator, 0, 0.98, 1));
  OK(gk_set_impedance(estimator, 0, 0, 0.1, 0));
  OK(gk_set_shunt(estimator, 1, 5));
  FAILS(gk_set_branch_state(estimator, 1, GK_OPEN), GK_ERROR_ARGUMENT, "from 0 to 0");
  FAILS(gk_set_tap(estimator, 0, NAN, 0), GK_ERROR_ARGUMENT, "no tap");
  for (i = 0; i < METERS; i++) sigmas[i] = meters[i].sigma;
  sigmas[P_FAR] = INFINITY;
  OK(gk_set_sigmas(estimator, sigmas, METERS));
  read_meters(0.98, 1, z);
  z[METERS - 1] -= 5;
  z[P_SPARE] += 30;
  FAILS(gk_estimate(estimator, z, METERS - 1, vm, va, BUSES, GK_START_COLD, &result), GK_ERROR_ARGUMENT, "readings: the length is 10");
  FAILS(gk_estimate(estimator, z, METERS, vm, NULL, BUSES, GK_START_COLD, &result), GK_ERROR_ARGUMENT, "va: the pointer is null");
  FAILS(gk_estimate(estimator, z, METERS, vm, vm, BUSES, GK_START_COLD, &result), GK_ERROR_ARGUMENT, "overlap");
  FAILS(gk_estimate(estimator, z, METERS, vm, va, BUSES, 9, &result), GK_ERROR_ARGUMENT, "start");
  FAILS(gk_estimate(NULL, z, METERS, vm, va, BUSES, GK_START_COLD, &result), GK_ERROR_ARGUMENT, "null");
  OK(gk_estimate(estimator, z, METERS, vm, va, BUSES, GK_START_PREVIOUS, &result));
  EXPECT(result.outcome == GK_COMPLETE && result.bad_count == 1 && result.degrees_of_freedom == 6 && result.island_count == 1);
  EXPECT(!result.doubtful && result.objective < 1e-9 && fabs(result.chi_square_limit - 16.812) < 1e-2);
  NEAR(vm[0], 1.02);
  NEAR(va[1], 7);

  OK(gk_get_buses(estimator, bus_values, BUSES));
  NEAR(bus_values[1].q, z[METERS - 1]);
  OK(gk_get_bus_sigmas(estimator, bus_values, BUSES));
  EXPECT(bus_values[0].vm > 0 && bus_values[0].vm < 0.001 && bus_values[0].va == 0);
  OK(gk_get_branches(estimator, &flows, 1));
  NEAR(flows.p_to, -z[P_FROM]);
  OK(gk_get_loadings(estimator, &loading, 1));
  NEAR(loading, hypot(flows.p_from, flows.q_from) / 200);
  OK(gk_get_branch_sigmas(estimator, &flows, 1));
  EXPECT(fabs(flows.p_from - 1 / sqrt(3)) < 1e-2);
  OK(gk_get_meters(estimator, values, METERS));
  EXPECT(values[P_SPARE].status == GK_BAD && values[P_FAR].status == GK_IGNORED && values[0].status == GK_USED);
  NEAR(values[P_SPARE].error_estimate, 30);
  OK(gk_get_model_errors(estimator, NULL, 0));
  OK(gk_save_case(estimator, save_path, z, METERS));

  for (i = 0; i < METERS; i++) z[i] = NAN;
  FAILS(gk_estimate(estimator, z, METERS, vm, va, BUSES, GK_START_PREVIOUS, &result), GK_NO_ESTIMATE, "determine no bus");
  EXPECT(result.outcome == GK_UNOBSERVABLE && isnan(vm[0]) && isnan(va[1]));
  EXPECT(gk_describe(estimator, &text) == GK_OK && strstr(text, "No estimate"));
  OK(gk_estimator_free(estimator));
  OK(gk_estimator_free(NULL));
}

static void test_files(const char *network_path, const char *scan_path) {
  enum { COUNT = 188 };
  gk_meter meters[COUNT];
  double readings[COUNT];
  int32_t numbers[30];
  size_t buses, branches, count;
  gk_network *network;
  gk_scan *scan;
  gk_estimator *estimator;
  const char *text;

  FAILS(gk_network_read("no such \xc3\xa5.m", &network), GK_ERROR_FILE, "no such \xc3\xa5.m");
  FAILS(gk_network_read(NULL, &network), GK_ERROR_ARGUMENT, "path");
  OK(gk_network_read(network_path, &network));
  EXPECT(gk_network_size(network, &buses, &branches) == GK_OK && buses == 30 && branches == 49);
  EXPECT(gk_network_bus_numbers(network, numbers, 30) == GK_OK && numbers[29] == 30);
  EXPECT(gk_network_warnings(network, &text) == GK_OK && !*text);
  FAILS(gk_scan_read(network_path, network, &scan), GK_ERROR_FILE, network_path);
  OK(gk_scan_read(scan_path, network, &scan));
  EXPECT(gk_scan_size(scan, &count) == GK_OK && count == COUNT);
  EXPECT(gk_scan_meters(scan, meters, COUNT) == GK_OK && meters[0].type == GK_VM && meters[0].branch_index == GK_AT_BUS);
  EXPECT(meters[COUNT - 1].type == GK_Q && meters[COUNT - 1].branch_index == 48 && meters[COUNT - 1].sigma == 1);
  EXPECT(gk_scan_readings(scan, readings, COUNT) == GK_OK && fabs(readings[0] - 1) < 0.1);
  EXPECT(gk_scan_meter_id(scan, 0, &text) == GK_OK && !strcmp(text, "V1"));
  FAILS(gk_scan_meter_id(scan, COUNT, &text), GK_ERROR_ARGUMENT, "meter_index");
  EXPECT(gk_scan_warnings(scan, &text) == GK_OK && !*text);
  OK(gk_network_free(network));
  OK(gk_estimator_create_for_scan(scan, NULL, &estimator));
  OK(gk_scan_free(scan));
  OK(gk_estimator_free(estimator));
}

int main(int argc, char **argv) {
  if (argc != 4) return 2;
  EXPECT(!*gk_last_error());
  test_arrays(argv[3]);
  test_files(argv[1], argv[2]);
  return failures > 0;
}
