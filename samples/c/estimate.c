/* Estimates one scan through the C library. Usage: estimate NETWORK SCAN
 * The state goes to standard output, and the findings to standard error. The exit status is that of `gridkernel estimate`. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "gridkernel.h"

#define TRY(call) if ((status = (call)) != GK_OK) goto done

static void print_cell(double value) {
  putchar(',');
  if (!isnan(value)) printf("%.17g", value);
}

static void warn(const char *text) {
  if (*text) fprintf(stderr, "%s\n", text);
}

int main(int argc, char **argv) {
  gk_network *network = NULL;
  gk_scan *scan = NULL;
  gk_estimator *estimator = NULL;
  int32_t *numbers = NULL;
  double *readings = NULL, *vm = NULL, *va = NULL;
  gk_meter_values *meters = NULL;
  size_t bus_count, branch_count, meter_count, i;
  gk_result result = {0};
  gk_status status;
  const char *text;

  if (argc != 3) {
    fprintf(stderr, "Usage: estimate NETWORK SCAN\n");
    return 2;
  }

  TRY(gk_network_read(argv[1], &network));
  TRY(gk_network_warnings(network, &text));
  warn(text);
  TRY(gk_scan_read(argv[2], network, &scan));
  TRY(gk_scan_warnings(scan, &text));
  warn(text);
  TRY(gk_network_size(network, &bus_count, &branch_count));
  TRY(gk_scan_size(scan, &meter_count));

  /* If one of these is null, the call that takes it says so. */
  numbers = malloc(bus_count * sizeof *numbers);
  vm = malloc(bus_count * sizeof *vm);
  va = malloc(bus_count * sizeof *va);
  readings = malloc(meter_count * sizeof *readings);
  meters = malloc(meter_count * sizeof *meters);
  TRY(gk_network_bus_numbers(network, numbers, bus_count));
  TRY(gk_scan_readings(scan, readings, meter_count));

  /* An EMS makes the estimator once, and then estimates each scan with GK_START_PREVIOUS. */
  TRY(gk_estimator_create_for_scan(scan, NULL, &estimator));
  TRY(gk_estimate(estimator, readings, meter_count, vm, va, bus_count, GK_START_COLD, &result));

  puts("bus,vm,va");
  for (i = 0; i < bus_count; i++) {
    printf("%ld", (long)numbers[i]);
    print_cell(vm[i]);
    print_cell(va[i]);
    putchar('\n');
  }

  TRY(gk_describe(estimator, &text));
  warn(text);
  if (result.model_error_count > 0) fprintf(stderr, "Model errors: %ld\n", (long)result.model_error_count);
  TRY(gk_get_meters(estimator, meters, meter_count));
  for (i = 0; i < meter_count; i++) {
    if (meters[i].status == GK_BAD || meters[i].status == GK_SUSPECT) {
      TRY(gk_scan_meter_id(scan, (int32_t)i, &text));
      fprintf(stderr, "%s %s off by %.1f\n", text, meters[i].status == GK_BAD ? "is" : "may be", meters[i].error_estimate);
    }
  }

done:
  if (status != GK_OK) warn(gk_last_error());
  gk_estimator_free(estimator);
  gk_scan_free(scan);
  gk_network_free(network);
  free(numbers);
  free(readings);
  free(vm);
  free(va);
  free(meters);
  return status == GK_OK ? (result.outcome == GK_PARTIAL ? 3 : 0) : status == GK_NO_ESTIMATE ? 1 : 2;
}
