#include "common/parallel.hpp"

#include <atomic>
#include <chrono>
#include <exception>
#include <future>
#include <mutex>

#include "common/errors.hpp"

namespace pyiso {

void Executor::for_each(std::size_t count, const std::function<void(std::size_t)>& body) const {
    std::atomic<std::size_t> done{0};
    std::atomic<std::size_t> first_failed{count};
    std::atomic<bool> cancelled{false};
    std::exception_ptr failure;
    std::mutex failure_mutex;

    // The team belongs to a thread of its own and ends with it. libgomp would otherwise keep the
    // team for the caller, and a child forked later would wait for ever on threads it lacks.
    std::future<void> team = std::async(std::launch::async, [&] {
#ifdef _OPENMP
#pragma omp parallel for schedule(dynamic) num_threads(threads)
#endif
        for (std::size_t task = 0; task < count; ++task) {
            if (cancelled || task > first_failed) continue;
            try {
                body(task);
            } catch (...) {
                const std::lock_guard lock(failure_mutex);
                if (task < first_failed) {
                    first_failed = task;
                    failure = std::current_exception();
                }
            }
            ++done;
        }
    });
    while (team.wait_for(std::chrono::milliseconds(100)) != std::future_status::ready) {
        if (monitor && !cancelled) cancelled = !monitor(context, double(done) / double(count));
    }
    if (cancelled) throw Cancelled();
    if (failure) std::rethrow_exception(failure);
}

bool has_openmp() {
#ifdef _OPENMP
    return true;
#else
    return false;
#endif
}

}  // namespace pyiso
