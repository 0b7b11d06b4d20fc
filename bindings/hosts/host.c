/* A host in C: four beads, each dragged by a trap, against a wall that the model knows nothing of.
 * Usage: host MODEL, for a model of a bead's position with the trap's as its input. */
#include <stdio.h>
#include <stdlib.h>

#include "langevin.h"

enum { BEADS = 4 };

static void check(int status) {
	if (status != LANGEVIN_OK) {
		fprintf(stderr, "%s\n", langevin_message());
		exit(1);
	}
}

int main(int argc, char **argv) {
	langevin_handle model, beads[BEADS], batch;
	double first[2] = {0, 0}, states[BEADS][2], traps[BEADS];
	check(langevin_load(argc > 1 ? argv[1] : "bead.lgv", &model));
	for (int i = 0; i < BEADS; i++) {
		check(langevin_start(model, first, 2, 7, i, &beads[i]));
	}
	check(langevin_batch(beads, BEADS, 1, &batch));
	for (int step = 0; step < 100; step++) {
		for (int i = 0; i < BEADS; i++) {
			traps[i] = step / 64.0;
		}
		check(langevin_drive(batch, traps, BEADS));
		check(langevin_step(batch, &states[0][0], 2 * BEADS));
		for (int i = 0; i < BEADS; i++) {
			states[i][0] = states[i][0] > 1 ? 1 : states[i][0];
		}
		check(langevin_correct(batch, &states[0][0], 2 * BEADS));
	}

	/* Each bead goes on from its checkpoint, sees a measurement, and takes a step. */
	for (int i = 0; i < BEADS; i++) {
		langevin_handle resumed;
		int64_t length;
		double state[2] = {0.75, 1.5};
		check(langevin_checkpoint(beads[i], NULL, 0, &length));
		char *checkpoint = malloc(length);
		check(langevin_checkpoint(beads[i], checkpoint, length, &length));
		check(langevin_resume(model, checkpoint, length, &resumed));
		free(checkpoint);
		check(langevin_observe(resumed, state, 2));
		check(langevin_step(resumed, state, 2));
		printf("%.17g\n", state[0]);
		check(langevin_free(resumed));
		check(langevin_free(beads[i]));
	}
	check(langevin_free(batch));
	check(langevin_free(model));
	return 0;
}
