// Stands in for common/parallel.cpp: under the sanitizers a thread costs more than a whole input.
#include "common/parallel.hpp"

void pyiso::Executor::for_each(std::size_t count,
                               const std::function<void(std::size_t)>& body) const {
    for (std::size_t task = 0; task < count; ++task) body(task);
}

void pyiso::stop_if_cancelled() {}
