/* Misuses the library in every way that it promises to survive, and then from several threads at once.
 * Usage: boundary MODEL DAMAGED, where the model has two columns, of which the second is an input. */
#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>

#include "langevin.h"

static _Atomic int failures;

#define EXPECT(status, words, call) expect(LANGEVIN_##status, words, call, #call)
#define OK(call) EXPECT(OK, "", call)
#define TRUE(claim) expect(1, "", claim, #claim)

static void expect(int want, const char *words, int got, const char *call) {
	if (got != want || !strstr(langevin_message(), words)) {
		printf("%s gave %d, not %d with \"%s\": %s\n", call, got, want, words, langevin_message());
		failures++;
	}
}

enum { THREADS = 4, STEPS = 2000 };

static langevin_handle model, shared[2], both;

/* Steps a batch, its member, and a simulator of its own, and checks that its message stays its own. */
static void *work(void *number) {
	langevin_handle own, bad = -1000 - *(int *)number;
	double state[4];
	char words[32];
	snprintf(words, sizeof words, "%lld was never", (long long)bad);
	OK(langevin_start(model, NULL, 0, 1, 1, &own));
	for (int step = 0; step < STEPS; step++) {
		int status = langevin_step(bad, state, 2);
		OK(langevin_step(both, state, 4));
		OK(langevin_step(shared[0], state, 2));
		OK(langevin_step(own, state, 2));
		EXPECT(BAD_HANDLE, words, status);
	}
	return NULL;
}

static void threads(void) {
	pthread_t thread[THREADS];
	int numbers[THREADS];
	langevin_handle alone;
	double want[2], got[2];
	OK(langevin_start(model, NULL, 0, 3, 0, &shared[0]));
	OK(langevin_start(model, NULL, 0, 3, 1, &shared[1]));
	OK(langevin_batch(shared, 2, 0, &both));
	for (int i = 0; i < THREADS; i++) {
		numbers[i] = i;
		pthread_create(&thread[i], NULL, work, &numbers[i]);
	}
	for (int i = 0; i < THREADS; i++) {
		pthread_join(thread[i], NULL);
	}
	OK(langevin_start(model, NULL, 0, 3, 0, &alone));
	for (int step = 0; step < 2 * THREADS * STEPS; step++) {
		OK(langevin_step(alone, want, 2));
	}
	OK(langevin_state(shared[0], got, 2));
	TRUE(want[0] == got[0]);
}

static void models(const char *path, const char *damaged) {
	langevin_handle made = 0;
	int64_t columns, inputs;
	double number;
	char name[8];
	int flag;
	EXPECT(BAD_ARGUMENT, "null", langevin_load(NULL, &made));
	EXPECT(BAD_ARGUMENT, "null", langevin_load(path, NULL));
	EXPECT(REFUSED, "absent.lgv", langevin_load("absent.lgv", &made));
	EXPECT(REFUSED, damaged, langevin_load(damaged, &made));
	EXPECT(REFUSED, "model", langevin_load_bytes("no model", 8, &made));
	EXPECT(BAD_ARGUMENT, "-1", langevin_load_bytes("no model", -1, &made));
	EXPECT(BAD_ARGUMENT, "null", langevin_shape(model, &columns, NULL, &number));
	EXPECT(BAD_ARGUMENT, "no column 2", langevin_column(model, 2, name, 8, &flag));
	EXPECT(BAD_ARGUMENT, "capacity of 5", langevin_column(model, 1, name, 4, &flag));
	EXPECT(BAD_ARGUMENT, "finite", langevin_at(model, NAN, &made));
	EXPECT(REFUSED, "cannot read", langevin_time_of_date(model, "noon", &number));
	EXPECT(REFUSED, "date", langevin_time_of_date(model, "2024-02-01", &number));
	TRUE(made == 0);
	OK(langevin_shape(model, &columns, &inputs, &number));
	OK(langevin_column(model, 1, name, 8, &flag));
	TRUE(columns == 2 && inputs == 1 && flag == 1 && strcmp(name, "trap") == 0);
}

static void simulators(void) {
	langevin_handle made, sim, pair[2], batch;
	double state[4] = {0}, infinite[2] = {INFINITY, 0}, hole[2] = {NAN, 0}, time;
	char small[4];
	int64_t length = 0;
	EXPECT(BAD_ARGUMENT, "whole rows", langevin_start(model, state, 3, 1, 1, &made));
	EXPECT(BAD_ARGUMENT, "null", langevin_start(model, NULL, 2, 1, 1, &made));
	EXPECT(BAD_ARGUMENT, "length", langevin_start(model, state, INT64_MAX, 1, 1, &made));
	EXPECT(REFUSED, "Inf", langevin_start(model, infinite, 2, 1, 1, &made));
	EXPECT(BAD_ARGUMENT, "must be 1", langevin_start_in_equilibrium(model, NULL, 0, 1, 1, &made));
	EXPECT(REFUSED, "checkpoint", langevin_resume(model, "rubbish", 7, &made));
	OK(langevin_start_in_equilibrium(model, state, 1, 1, 1, &sim));
	EXPECT(BAD_HANDLE, "never", langevin_step(0, state, 2));
	EXPECT(BAD_HANDLE, "not that of", langevin_step(model, state, 2));
	EXPECT(BAD_HANDLE, "not that of", langevin_start(sim, NULL, 0, 1, 1, &made));
	EXPECT(BAD_ARGUMENT, "must be 2", langevin_step(sim, state, 3));
	EXPECT(BAD_ARGUMENT, "null", langevin_step(sim, NULL, 2));
	EXPECT(BAD_ARGUMENT, "must be 1", langevin_drive(sim, state, 2));
	EXPECT(BAD_ARGUMENT, "capacity", langevin_checkpoint(sim, small, 4, &length));
	TRUE(length > 4);

	OK(langevin_observe_partly(sim, hole, 2));
	OK(langevin_correct_partly(sim, hole, 2));
	EXPECT(STOPPED, "NaN", langevin_observe(sim, hole, 2));
	EXPECT(STOPPED, "NaN", langevin_checkpoint(sim, NULL, 0, &length));
	OK(langevin_restart(sim, NULL, 0));

	pair[0] = pair[1] = sim;
	EXPECT(BAD_ARGUMENT, "repeated", langevin_batch(pair, 2, 1, &batch));
	EXPECT(BAD_ARGUMENT, "at least one", langevin_batch(pair, 0, 1, &batch));
	OK(langevin_clone(sim, 1, 2, &pair[1]));
	OK(langevin_batch(pair, 2, 1, &batch));
	EXPECT(BAD_ARGUMENT, "free that first", langevin_batch(pair, 1, 1, &made));
	EXPECT(BAD_HANDLE, "a simulator", langevin_batch(&batch, 1, 1, &made));
	EXPECT(BAD_HANDLE, "a simulator", langevin_time(batch, &time));
	OK(langevin_free(batch));
	OK(langevin_batch(pair, 2, 1, &batch));
	OK(langevin_free(sim));
	EXPECT(BAD_HANDLE, "freed", langevin_free(sim));
	EXPECT(BAD_HANDLE, "freed", langevin_step(sim, state, 2));
	OK(langevin_step(batch, state, 4));
}

int main(int argc, char **argv) {
	if (argc != 3 || langevin_load(argv[1], &model) != LANGEVIN_OK) {
		return 2;
	}
	models(argv[1], argv[2]);
	simulators();
	threads();
	return failures > 0;
}
