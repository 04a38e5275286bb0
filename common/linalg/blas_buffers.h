/* Makes every call into BLAS and LAPACK safe from any thread, under each build of OpenBLAS.
 *
 * A call borrows a work buffer from a table, and that table is all that calls share. The serial
 * build does not lock it, so two threads may get one buffer. And when there is no memory for
 * another buffer, every build tries again for ever. So the program defines the two functions that
 * lend and take back a buffer, and the dynamic linker sends OpenBLAS's own calls to them. They take
 * a lock, make sure of the memory, and call the originals. The arithmetic stays parallel. */
#ifndef N3PC_COMMON_LINALG_BLAS_BUFFERS_H
#define N3PC_COMMON_LINALG_BLAS_BUFFERS_H

#include <stdbool.h>

/* OpenBLAS fixes these names. Without memory for a new buffer the process says so and exits. */
void *blas_memory_alloc(int position);
void blas_memory_free(void *buffer);

/* False for a serial build that was linked so as to bypass the two above. Call it before any
 * thread starts. */
bool blas_is_thread_safe(void);

#endif
