// Stands in for libFuzzer where there is only GCC: `TARGET MUTATIONS FILE...` runs each file, and
// then seeded mutations of them. There is no feedback from coverage.
#include <algorithm>
#include <fstream>
#include <iterator>
#include <random>
#include <string>

#include "harness.hpp"

namespace {

using Data = std::vector<std::uint8_t>;

void mutate(Data& data, std::mt19937& random) {
    if (data.empty()) return;
    const std::size_t at = random() % data.size();
    const auto first = data.begin() + at;
    const auto last = first + std::min<std::size_t>(1 + random() % 4, data.size() - at);
    switch (random() % 6) {
        case 0:
            *first ^= 1 << random() % 8;
            break;
        case 1:
            *first = data[random() % data.size()];
            break;
        case 2:
            std::fill(first, last, random() % 2 ? 0xff : 0);
            break;
        case 3:
            data.erase(first, last);
            break;
        case 4:
            data.insert(first, 1 + random() % 12, std::uint8_t(*first));
            break;
        default:
            data[random() % std::min<std::size_t>(2, data.size())] = std::uint8_t(random());
    }
}

}  // namespace

int main(int count, char** arguments) {
    pyiso::fuzz::require(count > 2, "there are a number of mutations and a file");
    std::vector<Data> seeds;
    for (int at = 2; at < count; ++at) {
        std::ifstream file(arguments[at], std::ios::binary);
        pyiso::fuzz::require(file.is_open(), "every file can be read");
        const Data& seed = seeds.emplace_back(std::istreambuf_iterator<char>(file),
                                              std::istreambuf_iterator<char>());
        LLVMFuzzerTestOneInput(seed.data(), seed.size());
    }
    std::mt19937 random(0);
    for (long left = std::stol(arguments[1]); left > 0; --left) {
        Data data = seeds[random() % seeds.size()];
        for (int changes = 1 + random() % 3; changes > 0; --changes) mutate(data, random);
        LLVMFuzzerTestOneInput(data.data(), data.size());
    }
}
