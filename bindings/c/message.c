/* The last failure's message is the calling thread's own, which only C can arrange. It is on the heap, since a Go
 * library with more than a few bytes of thread-local storage cannot be loaded with dlopen. */
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "glue.h"

static pthread_key_t key;
static pthread_once_t once = PTHREAD_ONCE_INIT;
static int has_key;

static void make_key(void) { has_key = pthread_key_create(&key, free) == 0; }

static char *kept(void) {
	pthread_once(&once, make_key);
	return has_key ? pthread_getspecific(key) : NULL;
}

const char *langevin_message(void) {
	const char *message = kept();
	return message ? message : "";
}

void langevin_keep_message(const char *text, size_t length) {
	char *last = kept();
	char *message = calloc(length + 1, 1);
	if (message) {
		memcpy(message, text, length);
	}
	free(has_key && pthread_setspecific(key, message) == 0 ? last : message);
	// cppcheck-suppress memleak ; the key now owns the message
}
