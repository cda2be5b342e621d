/* Turns signals into an orderly end: a message, cleanup, and death by the same signal. */
#ifndef CLI_FRAMEWORK_SIGNALS_H
#define CLI_FRAMEWORK_SIGNALS_H

#include <stdbool.h>

/* Call once, at the start. Signals that the caller ignores, as under nohup, stay ignored. */
void signals_install(void);

/*
 * While deferred, a SIGINT or SIGTERM only makes signals_stop_requested true, so that a search can
 * stop and keep its best result. Another, more than a moment later, ends the program as usual.
 */
void signals_defer(bool defer);

/* Cheap, and safe from any thread. */
bool signals_stop_requested(void);

#endif
