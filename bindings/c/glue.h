/* What the Go side needs beside the public header. */
#include <stddef.h>

#include "langevin.h"

/* Go has no const. With these names its exports have the header's signatures, so the compiler checks both. */
typedef const char const_char;
typedef const double const_double;
typedef const langevin_handle const_handle;

void langevin_keep_message(const char *text, size_t length);
