#include "common/parallel.hpp"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <exception>
#include <future>
#include <mutex>
#include <system_error>
#include <thread>
#include <vector>

#include "common/errors.hpp"

namespace pyiso {
namespace {

// Of the loop that this thread works for. Its threads end with it.
thread_local const std::atomic<bool>* cancellation = nullptr;

// libgomp ends the whole process if it cannot start a thread, so threads are tried out first.
// Where they run short, half are left unused: the work needs memory too.
[[maybe_unused]] int team_size(std::size_t wanted) {
    std::vector<std::thread> trials;
    trials.reserve(wanted);
    std::mutex gate;
    try {
        const std::lock_guard closed(gate);
        while (trials.size() + 1 < wanted) {
            trials.emplace_back([&] { const std::lock_guard passing(gate); });
        }
    } catch (const std::exception&) {
        wanted = 1 + trials.size() / 2;
    }
    for (std::thread& trial : trials) trial.join();
    return int(wanted);
}

// A thread's first exception allocates its record of exceptions, and glibc ends the process if that
// fails. So it is allocated before the work can use up the memory.
void prepare_to_throw() { [[maybe_unused]] const volatile int count = std::uncaught_exceptions(); }

template <class Work>
std::future<void> on_new_thread(const Work& work) {
    try {
        return std::async(std::launch::async, work);
    } catch (const std::system_error&) {
        throw std::bad_alloc();
    }
}

}  // namespace

void Executor::for_each(std::size_t count, const std::function<void(std::size_t)>& body) const {
    if (count == 0) return;
    prepare_to_throw();
    std::atomic<std::size_t> done{0};
    std::atomic<std::size_t> first_failed{count};
    std::atomic<bool> cancelled{false};
    std::exception_ptr failure;
    std::mutex failure_mutex;

    // The team belongs to a thread of its own and ends with it. libgomp would otherwise keep the
    // team for the caller, and a child forked later would wait for ever on threads it lacks.
    std::future<void> team = on_new_thread([&] {
        prepare_to_throw();
#ifdef _OPENMP
#pragma omp parallel for schedule(dynamic) \
    num_threads(team_size(std::min <std::size_t>(threads, count)))
#endif
        for (std::size_t task = 0; task < count; ++task) {
            if (cancelled || task > first_failed) continue;
            prepare_to_throw();
            cancellation = &cancelled;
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
    team.get();
    if (failure) std::rethrow_exception(failure);
}

void stop_if_cancelled() {
    if (cancellation && *cancellation) throw Cancelled();
}

bool has_openmp() {
#ifdef _OPENMP
    return true;
#else
    return false;
#endif
}

}  // namespace pyiso
