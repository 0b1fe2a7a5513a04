// PYISO_VECTORISED compiles a function once for each instruction set, and the loader picks the
// variant that the machine can run. Such a function must not throw. It should add up in a fixed
// number of lanes, so that every variant gives the same bits.
#pragma once

#include <cstdlib>  // defines __GLIBC__

#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && \
    !defined(__SANITIZE_ADDRESS__) && !defined(__SANITIZE_THREAD__)
#define PYISO_VECTORISED __attribute__((target_clones("avx2", "default")))
#else
#define PYISO_VECTORISED
#endif
