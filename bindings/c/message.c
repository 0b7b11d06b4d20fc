/* The last failure's message is the calling thread's own, which only C can arrange. */
#include <string.h>

#include "glue.h"

static _Thread_local char message[2048];

const char *langevin_message(void) { return message; }

void langevin_keep_message(const char *text, size_t length) {
	if (length >= sizeof message) {
		length = sizeof message - 1;
	}
	memcpy(message, text, length);
	message[length] = '\0';
}
