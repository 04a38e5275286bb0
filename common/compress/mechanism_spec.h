/* Mechanisms as the options and the protocol spell them, and which pairs make sense. */
#ifndef N3PC_COMMON_COMPRESS_MECHANISM_SPEC_H
#define N3PC_COMMON_COMPRESS_MECHANISM_SPEC_H

#include <stdbool.h>

#include <n3pc.pb-c.h>

#include "common/compress/mechanism.h"

/* "cbag:p=0.75", "3pcv3:clag:zeta=2". The compressors are then set by one of the next two. */
bool mechanism_parse(const char *text, struct mechanism *mechanism, struct error *error);

/* "rank:1,top:0.5d". A pair that makes no sense is refused with the reason. */
bool mechanism_parse_compressors(const char *text, bool for_matrices, struct mechanism *mechanism,
                                 struct error *error);

/* Top-K of `multiple` times the dimension, wherever the mechanism leaves a choice. */
void mechanism_default_compressors(double multiple, struct mechanism *mechanism);

void mechanism_format(const struct mechanism *mechanism, struct buffer *out);
void mechanism_format_compressors(const struct mechanism *mechanism, struct buffer *out);

/* For Hessians. mechanism_decode() trusts nothing in the message. */
N3pc__Mechanism *mechanism_encode(const struct mechanism *mechanism, struct arena *arena);
bool mechanism_decode(const N3pc__Mechanism *message, struct mechanism *mechanism,
                      struct error *error);

#endif
