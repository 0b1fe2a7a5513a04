// Faults in the caller's arguments are std::invalid_argument; these two are the rest.
#pragma once

#include <stdexcept>

namespace pyiso {

// Bad bytes in a user's file. The message gives the place, the cause and the remedy; the caller,
// who knows the file's name, puts it in front.
struct InputError : std::runtime_error {
    using std::runtime_error::runtime_error;
};

// The Executor's monitor asked for the work to stop.
struct Cancelled : std::runtime_error {
    Cancelled() : std::runtime_error("cancelled") {}
};

}  // namespace pyiso
