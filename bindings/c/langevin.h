/* langevin.h: step a learned model from C or C++, with the same bits as from Go.
 *
 * Status. Each function returns LANGEVIN_OK or another status, and langevin_message says what went wrong.
 * None ends the program. Results are written only on LANGEVIN_OK, unless a function says otherwise.
 *
 * Arrays. Each comes with its length, in elements, and is not kept after the call. A state has a value for
 * every column, inputs too. A history is its rows one after another, oldest first. A batch takes and gives
 * the values of its simulators one simulator after another.
 *
 * Threads. Any function may be called from any thread. Calls on one simulator take turns, and so do those
 * on a batch and its members; all others run at once. The Go runtime that is inside does not survive fork
 * without exec, and cannot be unloaded. The host's own signal handlers must be set with SA_ONSTACK.
 */
#ifndef LANGEVIN_H
#define LANGEVIN_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* A handle stands for a model, a simulator or a batch. It is never 0, and none is used twice. */
typedef int64_t langevin_handle;

enum {
	LANGEVIN_OK = 0,
	LANGEVIN_BAD_HANDLE = 1,   /* never made, freed, or of the wrong kind */
	LANGEVIN_BAD_ARGUMENT = 2, /* a null pointer, or a wrong length or index */
	LANGEVIN_REFUSED = 3,      /* a file, history, date or checkpoint that cannot be used */
	LANGEVIN_STOPPED = 4,      /* a simulator has stopped at its last good state: see langevin_restart */
	LANGEVIN_INTERNAL = 5      /* a fault of the library: free the handle */
};

/* The message of this thread's last failure. It is valid until the thread's next failure, and never null. */
const char *langevin_message(void);

/* Frees a handle. What was made from it lives on: a simulator without its model, a batch without its members. */
int langevin_free(langevin_handle handle);

/* Models. */

int langevin_load(const char *path, langevin_handle *model);
int langevin_load_bytes(const char *bytes, int64_t length, langevin_handle *model);

/* The number of columns in a state, how many of them are inputs, and the time that a step stands for. */
int langevin_shape(langevin_handle model, int64_t *columns, int64_t *inputs, double *step);

/* The name of a column, counted from 0, with its closing NUL, and whether it is an input. */
int langevin_column(langevin_handle model, int64_t index, char *name, int64_t capacity, int *is_input);

/* The model's time at a date, such as "2024-02-01" or "2024-02-01T13:00:00+01:00". It must have dates. */
int langevin_time_of_date(langevin_handle model, const char *date, double *time);

/* The same model, for histories that begin at a time other than 0. Seasons take their phase from it. */
int langevin_at(langevin_handle model, double time, langevin_handle *moved);

/* The same model, but its simulators all have the best coefficients, also if its record was short. */
int langevin_with_fixed_coefficients(langevin_handle model, langevin_handle *fixed);

/* Making simulators. Each draws from Go's rand.NewPCG(seed, stream): give each a stream of its own. */

/* Continues a history of one row or more, in which NaN is a value that was not seen. With a length of 0 it
 * continues the model's training data. */
int langevin_start(langevin_handle model, const double *history, int64_t length, uint64_t seed, uint64_t stream,
	langevin_handle *simulator);

/* Starts from a draw of the model's steady law, under inputs that have held for a long time. */
int langevin_start_in_equilibrium(langevin_handle model, const double *inputs, int64_t length, uint64_t seed,
	uint64_t stream, langevin_handle *simulator);

/* Goes on from a checkpoint, bit for bit. Go and C read each other's. */
int langevin_resume(langevin_handle model, const char *checkpoint, int64_t length, langevin_handle *simulator);

/* A simulator in the same state, with draws of its own. */
int langevin_clone(langevin_handle simulator, uint64_t seed, uint64_t stream, langevin_handle *clone);

/* Joins simulators of one model, to step them several times as fast and with the same results. They stay usable
 * alone. The batch uses up to `workers` threads, or all cores for 0. A simulator is in one batch at a time. */
int langevin_batch(const langevin_handle *simulators, int64_t length, int workers, langevin_handle *batch);

/* Stepping. A stepper is a simulator or a batch. If one member of a batch stops the others go on, the status is
 * LANGEVIN_STOPPED, and the states are still written. */

/* Draws the next state. */
int langevin_step(langevin_handle stepper, double *state, int64_t length);

/* Gives the present state, and tells by its status whether the stepper has stopped. */
int langevin_state(langevin_handle stepper, double *state, int64_t length);

/* Sets the input columns for the steps that follow. */
int langevin_drive(langevin_handle stepper, const double *inputs, int64_t length);

/* Takes a step to the given state, in place of a drawn one. */
int langevin_observe(langevin_handle stepper, const double *state, int64_t length);

/* Replaces the state that the last step drew. */
int langevin_correct(langevin_handle stepper, const double *state, int64_t length);

/* The same two, where NaN is a value that was not seen, and is drawn given the others. */
int langevin_observe_partly(langevin_handle stepper, const double *state, int64_t length);
int langevin_correct_partly(langevin_handle stepper, const double *state, int64_t length);

/* One simulator. */

int langevin_time(langevin_handle simulator, double *time);

/* Whether the state and the memory are now beyond the range of the training data's. */
int langevin_extrapolating(langevin_handle simulator, int *outside);

/* Goes on from a new history, or with a length of 0 from the last good state. */
int langevin_restart(langevin_handle simulator, const double *history, int64_t length);

/* Writes a checkpoint, and its length. With a capacity of 0 it only gives the length; so it does, with
 * LANGEVIN_BAD_ARGUMENT, if the capacity is too small. */
int langevin_checkpoint(langevin_handle simulator, char *checkpoint, int64_t capacity, int64_t *length);

#ifdef __cplusplus
}
#endif

#endif
