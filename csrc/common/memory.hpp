// The allocator keeps freed memory, which other threads and larger blocks often cannot use.
#pragma once

#include <cstdlib>  // defines __GLIBC__

#ifdef __GLIBC__
#include <malloc.h>
#endif

namespace pyiso {

// Returns it to the system. That is worth its time after a stage that has freed tens of megabytes.
inline void release_free_memory() {
#ifdef __GLIBC__
    malloc_trim(0);
#endif
}

}  // namespace pyiso
