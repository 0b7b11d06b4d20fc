/* Prints the nanoseconds that one simulator's step takes. Usage: timer MODEL SIMULATORS CALLS */
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "langevin.h"

static double now(void) {
	struct timespec t;
	clock_gettime(CLOCK_MONOTONIC, &t);
	return 1e9 * t.tv_sec + t.tv_nsec;
}

enum { MOST = 4096 };

int main(int argc, char **argv) {
	static langevin_handle simulators[MOST];
	static double states[2 * MOST];
	langevin_handle model, stepper;
	if (argc != 4 || atoi(argv[2]) > MOST) {
		return 2;
	}
	int count = atoi(argv[2]), calls = atoi(argv[3]), status = langevin_load(argv[1], &model);
	for (int i = 0; i < count; i++) {
		status |= langevin_start(model, NULL, 0, 1, i, &simulators[i]);
	}
	stepper = simulators[0];
	if (count > 1) {
		status |= langevin_batch(simulators, count, 1, &stepper);
	}
	double start = now();
	for (int call = 0; call < calls; call++) {
		status |= langevin_step(stepper, states, 2 * count);
	}
	printf("%g\n", (now() - start) / calls / count);
	return status;
}
