// The one place where OpenMP threads are started.
#pragma once

#include <cstddef>
#include <functional>

namespace pyiso {

struct Executor {
    int threads = 1;
    // Called on the calling thread, ten times a second, with the share of a loop that is done.
    // Returning false cancels the loop.
    bool (*monitor)(void* context, double done) = nullptr;
    void* context = nullptr;

    // Runs body(0) ... body(count - 1), handed out in that order: put the largest task first.
    // Rethrows the exception of the first task that failed, or throws Cancelled.
    void for_each(std::size_t count, const std::function<void(std::size_t)>& body) const;
};

// For a task that can run long: throws Cancelled if the loop that runs it has been cancelled.
void stop_if_cancelled();

bool has_openmp();

}  // namespace pyiso
