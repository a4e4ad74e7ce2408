/* What the generated vhdlCStubs.c stands on. */
#ifndef AA2V_CALLS_H
#define AA2V_CALLS_H

#include <stdint.h>

#ifdef __cplusplus
extern "C"
#endif
/* Calls a module by its position among the -t modules, and waits for its results. */
void aa2v_call(int module, const char* name, const uint64_t* arguments, uint64_t* results);

#endif
